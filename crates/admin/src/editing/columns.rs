//! The columns and cells that several lists share.

use leptos::prelude::*;

use super::{
    area::Area,
    entry::{AnyEntity, Entry, Typed},
};
use crate::{
    text::t,
    ui::{Address, Badge, Column, Link, Tone, Trail},
};

/// A column, and what the server sorts by for it.
#[derive(Clone)]
pub struct ListColumn(pub(super) Column<Entry>, pub(super) Option<&'static str>);

impl ListColumn {
    pub fn new<V: IntoView + 'static>(title: &'static str, cell: impl Fn(&Entry) -> V + Send + Sync + 'static) -> Self {
        Self(Column::new(title, cell), None)
    }

    /// From the entity alone.
    pub fn of<E: Typed, V: IntoView + 'static>(title: &'static str, cell: fn(E) -> V) -> Self {
        Self::new(title, move |entry| cell(entry.typed()))
    }

    pub fn key(area: Area, title: &'static str) -> Self {
        Self::new(title, move |entry| view! { <NameLink area key=entry.key.clone() builtin=entry.builtin /> })
            .sorted_by("key")
    }

    /// How many users or permissions it has, linked to their list.
    pub fn members(
        title: &'static str,
        label: fn(&[&str]) -> String,
        href: impl Fn(&str) -> String + Send + Sync + 'static,
    ) -> Self {
        let cell = move |entry: &Entry| {
            let count = entry.members.to_string();
            view! { <Link href=href(&entry.key) label=label(&[&entry.key, &count])>{count}</Link> }
        };
        Self::new(title, cell).sorted_by("members")
    }

    pub fn status() -> Self {
        Self::new(t("Status"), |entry| {
            let (tone, text) = match &entry.entity {
                _ if entry.is_disabled() => (Tone::Bad, t("Disabled")),
                AnyEntity::User(_) if !entry.has_password => (Tone::Plain, t("No password")),
                _ => (Tone::Good, t("Enabled")),
            };
            view! { <Badge tone text /> }
        })
    }

    pub fn sorted_by(self, name: &'static str) -> Self {
        Self(self.0, Some(name))
    }
}

#[component]
pub fn NameLink(area: Area, key: String, #[prop(optional)] builtin: bool) -> impl IntoView {
    view! {
        <Link class="name" href=area.edit_link(&key)>{key}</Link>
        {builtin.then(|| view! { " "<Badge text=t("Built in") /> })}
    }
}

/// The title where there is one. Titles need not differ, so the key is the tooltip, and is read out.
#[component]
pub fn Titled(key: String, title: Option<String>) -> impl IntoView {
    let (tooltip, spoken) = (key.clone(), title.is_some().then(|| format!(" ({key})")));
    view! { <span title=tooltip>{title.unwrap_or(key)}<span class="hidden">{spoken}</span></span> }.into_any()
}

/// A department or a group, indented under those above it. In any other order, they are spelled out instead.
#[component]
pub fn TreeName(area: Area, entry: Entry) -> impl IntoView {
    let (address, Entry { key, builtin, mut ancestors, .. }) = (Address::new(), entry);
    let is_tree = address.optional("q").or(address.optional("sort")).is_none();
    let indent = ancestors
        .iter()
        .take(if is_tree { 8 } else { 0 })
        .map(|_| view! { <span class="indent"></span> })
        .collect_view();
    let is_told = is_tree || ancestors.is_empty();
    ancestors.push(key.clone());
    view! {
        <div class="branch">
            {indent}
            <NameLink area key builtin />
            <div class:hidden=is_told><Trail steps=ancestors /></div>
        </div>
    }
}

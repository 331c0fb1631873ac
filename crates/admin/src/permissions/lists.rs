use leptos::prelude::*;
use rolegate_core::{Group, Kind, Permission};
use rolegate_leptos::Icon;

use super::{in_code, query::query_lines};
use crate::{
    editing::{Area, EntityList, Entry, ListColumn, TreeName, Workspace},
    text::{t, tf},
    ui::{Address, Badge, Tabs, Toggle, Tone, link},
};

#[component]
pub(super) fn PermissionTabs(area: Area) -> impl IntoView {
    let tabs = [(t("Permissions"), Kind::Permission), (t("Groups"), Kind::Group), (t("Public paths"), Kind::Public)];
    view! { <Tabs links=tabs.map(|(title, kind)| (title, area.of(kind).path())).into() /> }
}

#[component]
fn BuiltinToggle() -> impl IntoView {
    let address = Address::new();
    view! {
        <Toggle
            label=t("Show Rolegate's own")
            is_on=Signal::derive(move || address.optional("builtin").is_some())
            on_change=Callback::new(move |is_on| address.set(&[("builtin", if is_on { "true" } else { "" })]))
        />
    }
}

/// The permissions, under their groups. Needs `rolegate.permissions:show`.
#[component]
pub fn PermissionList(
    /// The path of this list. It links to a [`PermissionEditor`](crate::PermissionEditor) at `/new` and `/edit` below
    /// that, a [`GroupList`] at `/groups`, and [`PublicPaths`](crate::PublicPaths) at `/public`.
    #[prop(into)]
    base: String,
) -> impl IntoView {
    let area = Area::new(Kind::Permission, &base);
    let pattern = |entry: &Entry| {
        let Permission { pattern, methods, except, query, public, .. } = entry.typed();
        let query = query.map(|query| view! { <small class="line">{t("with the query")}" "<code>{query_lines(&query).join(", ")}</code></small> });
        let public = public.map(|_| view! { <Badge tone=Tone::Warn text=t("Public") /> });
        let except = except.map(|patterns| view! { <small class="line">{t("except")}" "{patterns.join("  ")}</small> });
        let warning = entry
            .warning
            .clone()
            .map(|why| view! { <span title=why><Badge tone=Tone::Warn text=t("Check this") /></span> });
        view! { {pattern.map(|pattern| view! { <code>{pattern}</code> })}" "<small>{methods.join(", ")}</small>" "{public}{warning}{query}{except} }
    };
    let columns = move || {
        vec![
            ListColumn::key(area, t("Key")),
            ListColumn::of(t("Title"), |permission: Permission| permission.title).sorted_by("title"),
            ListColumn::new(
                t("Action"),
                |entry: &Entry| view! { {entry.typed::<Permission>().action}{entry.in_code.as_ref().map(in_code::badge)} },
            ),
            ListColumn::new(t("Pattern"), pattern),
        ]
    };
    let group_of = |entry: &Entry| match (&entry.place_title, entry.typed::<Permission>().group) {
        (Some(title), key) => format!("{title} · {key}"),
        (None, key) => key,
    };
    view! {
        <Workspace group=area.group()>
            <EntityList
                area
                title=t("Permissions")
                about=t("An action in a group, and the paths that it opens.")
                add_label=t("New permission")
                advice=t("Start with a new group, which can make its permissions for you.")
                columns=columns()
                default_sort="group"
                section_of=group_of
                above=move || view! { <PermissionTabs area /> }
                filters=BuiltinToggle
            />
        </Workspace>
    }
}

/// The groups, nested and ordered as in the menu. Needs `rolegate.permissions:show`.
#[component]
pub fn GroupList(
    /// The path of the [`PermissionList`]. This list is at `/groups` below that, and links to a
    /// [`GroupEditor`](crate::GroupEditor) at `/groups/new` and `/groups/edit`.
    #[prop(into)]
    base: String,
) -> impl IntoView {
    let area = Area::new(Kind::Group, &base);
    let title = |group: Group| view! { <span class="chips">{group.icon.map(|name| view! { <Icon name /> })}{group.title}</span> };
    let columns = move || {
        let permissions = area.of(Kind::Permission).path();
        let of_group = move |key: &str| link(&permissions, &[("group", key)]);
        vec![
            ListColumn::new(t("Key"), move |entry| view! { <TreeName area entry=entry.clone() /> }).sorted_by("key"),
            ListColumn::of(t("Title"), title).sorted_by("title"),
            ListColumn::of(t("App"), |group: Group| group.app),
            ListColumn::of(t("Menu order"), |group: Group| group.order),
            ListColumn::members(t("Permissions"), |words| tf("Permissions in {0}: {1}", words), of_group),
        ]
    };
    view! {
        <Workspace group=area.group()>
            <EntityList
                area
                title=t("Permissions")
                about=t("A group is one section of the menu, and one row of the role matrix.")
                add_label=t("New group")
                advice=t("Create a group for each part of your application.")
                columns=columns()
                default_sort="order"
                above=move || view! { <PermissionTabs area /> }
                filters=BuiltinToggle
            />
        </Workspace>
    }
}

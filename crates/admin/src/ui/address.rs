//! A page's state in the query of its URL, so that it survives a reload and can be shared.

use std::{collections::BTreeMap, sync::Arc};

use leptos::prelude::*;
use leptos_router::{
    NavigateOptions,
    hooks::{use_location, use_navigate},
};
use rolegate_core::internal::builtin;
use rolegate_leptos::{link_rel, use_rbac};

/// A path with a query. Empty values are left out.
pub fn link(path: &str, parameters: &[(&str, &str)]) -> String {
    let filled = parameters.iter().filter(|(_, value)| !value.is_empty());
    match form_urlencoded::Serializer::new(String::new()).extend_pairs(filled).finish() {
        query if query.is_empty() => path.to_owned(),
        query => format!("{path}?{query}"),
    }
}

/// False for a page of the console that the viewer would be refused.
fn may_open(href: &str) -> bool {
    let path = href.split('?').next().and_then(|path| path.strip_prefix("/rbac/")).unwrap_or_default();
    let group = match path.split('/').next().unwrap_or_default() {
        "users" => builtin::USERS,
        "roles" => builtin::ROLES,
        "permissions" | "apps" => builtin::PERMISSIONS,
        "constraints" => builtin::CONSTRAINTS,
        "departments" => builtin::DEPARTMENTS,
        "staff" => builtin::STAFF,
        "check" => builtin::CHECK,
        "audit" | "traffic" => builtin::AUDIT,
        _ => return true,
    };
    untrack(|| use_rbac().can(group, if path.ends_with("/new") { builtin::ADD } else { builtin::SHOW }))
}

/// A link that may lead from the host to the console. For a viewer who may not go there, only its words stay.
#[component]
pub fn Link(
    #[prop(into)] href: String,
    #[prop(optional)] class: &'static str,
    #[prop(optional, into)] label: Option<String>,
    children: Children,
) -> impl IntoView {
    if !may_open(&href) {
        let is_control = class.contains("button") || class == "back";
        return (!is_control).then(|| view! { <span class=class>{children()}</span> }).into_any();
    }
    let rel = link_rel(&href);
    view! { <a class=class href=href rel=rel aria-label=label>{children()}</a> }.into_any()
}

type Navigate = Arc<dyn Fn(&str, NavigateOptions) + Send + Sync>;

#[derive(Clone, Copy)]
pub struct Address {
    path: StoredValue<String>,
    parameters: Memo<BTreeMap<String, String>>,
    navigate: StoredValue<Navigate>,
}

impl Address {
    pub fn new() -> Self {
        let location = use_location();
        let path = StoredValue::new(location.pathname.get_untracked());
        // Parsed here because the router's own map decodes values twice. A page on its way out keeps its last state.
        let parameters = Memo::new(move |last: Option<&BTreeMap<String, String>>| match last {
            Some(last) if *location.pathname.read() != *path.read_value() => last.clone(),
            _ => form_urlencoded::parse(location.search.read().as_bytes()).into_owned().collect(),
        });
        Self { path, parameters, navigate: StoredValue::new(Arc::new(use_navigate())) }
    }

    pub fn get(self, name: &str) -> String {
        self.optional(name).unwrap_or_default()
    }

    pub fn optional(self, name: &str) -> Option<String> {
        self.parameters.read().get(name).cloned()
    }

    pub fn offset(self) -> u32 {
        self.get("offset").parse().unwrap_or(0)
    }

    /// Changes some parameters, and goes back to the first page of a list unless `offset` is among them.
    pub fn set(self, changes: &[(&str, &str)]) {
        let mut parameters = self.parameters.get_untracked();
        parameters.remove("offset");
        parameters.extend(changes.iter().map(|(name, value)| ((*name).to_owned(), (*value).to_owned())));
        let pairs: Vec<(&str, &str)> = parameters.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        let target = link(&self.path.read_value(), &pairs);
        self.navigate.get_value()(&target, NavigateOptions { replace: true, scroll: false, ..Default::default() });
    }

    /// One parameter, for a control to show.
    pub fn signal(self, name: &'static str) -> Signal<String> {
        Memo::new(move |_| self.get(name)).into()
    }

    /// One parameter, for a control to change.
    pub fn setter(self, name: &'static str) -> Callback<String> {
        Callback::new(move |value: String| self.set(&[(name, &value)]))
    }

    pub fn turn_page(self) -> Callback<u32> {
        Callback::new(move |offset: u32| self.set(&[("offset", &offset.to_string())]))
    }

    pub fn go(self, to: &str) {
        if let Some(navigate) = self.navigate.try_get_value() {
            navigate(to, NavigateOptions::default());
        }
    }
}

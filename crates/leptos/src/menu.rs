use leptos::prelude::*;
use leptos_router::hooks::use_location;
use rolegate_core::{MenuGroup, MenuItem};

use crate::{provider::t, use_rbac};

/// The console and its host are two apps, so a link from one to the other loads a page.
pub(crate) fn rel(link: &str, here: &str) -> Option<&'static str> {
    (link.starts_with("/rbac/") != here.starts_with("/rbac/")).then_some("external")
}

/// The session's menu, with Rolegate's own pages under one heading at the end.
///
/// ```no_run
/// # use {leptos::prelude::*, rolegate_leptos::{Menu, MenuItem}};
/// let menu = view! { <Menu class="sidebar" label=|item: MenuItem| view! { <b>{item.title}</b> }.into_any() /> };
/// ```
#[component]
pub fn Menu(
    /// Added to `rg-menu`.
    #[prop(optional, into)]
    class: String,
    /// What goes inside each link, instead of just its title.
    #[prop(optional, into)]
    label: Option<Callback<(MenuItem,), AnyView>>,
    /// Shown above the groups.
    #[prop(optional)]
    children: Option<Children>,
) -> impl IntoView {
    let (rbac, here) = (use_rbac(), use_location().pathname);
    let menu =
        Memo::new(move |_| rbac.status.read().session.as_ref().map(|session| session.menu.clone()).unwrap_or_default());
    let current = Memo::new(move |_| {
        let (here, menu) = (here.get() + "/", menu.read());
        let links = menu.iter().flat_map(|group| &group.items).map(|item| &item.link);
        links
            .filter(|link| here.starts_with(&format!("{}/", link.trim_end_matches('/'))))
            .max_by_key(|link| link.len())
            .cloned()
    });
    let entry = move |item: MenuItem| {
        let (href, link) = (item.link.clone(), item.link.clone());
        let is_current = move || (current.read().as_ref() == Some(&link)).then_some("page");
        let content = label.map_or_else(|| item.title.clone().into_any(), |label| label.run((item.clone(),)));
        view! {
            <li>
                <a rel=rel(&href, &here.read_untracked()) href=href aria-current=is_current>
                    {content}
                </a>
            </li>
        }
    };
    let section = move |title: String, items: Vec<MenuItem>| {
        view! {
            <div class="rg-menu-group">
                <p class="rg-menu-title">{title}</p>
                <ul>{items.into_iter().map(entry).collect_view()}</ul>
            </div>
        }
    };
    let sections = move || {
        let (builtin, own): (Vec<MenuGroup>, Vec<MenuGroup>) =
            menu.get().into_iter().partition(|group| group.group.starts_with("rolegate."));
        let builtin: Vec<MenuItem> = builtin.into_iter().flat_map(|group| group.items).collect();
        let console = (!builtin.is_empty()).then(|| (t("Access control").to_owned(), builtin));
        own.into_iter()
            .map(|group| (group.title, group.items))
            .chain(console)
            .map(|(title, items)| section(title, items))
            .collect_view()
    };
    view! {
        <nav class=format!("rg-menu {class}") aria-label=t("Menu")>
            {children.map(|children| children())}
            {sections}
        </nav>
    }
    .into_any()
}

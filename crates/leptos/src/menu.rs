use leptos::prelude::*;
use leptos_router::hooks::use_location;
use rolegate_core::{MenuGroup, MenuItem, internal::builtin};

use crate::{
    erased::{or_nothing, reactive},
    icon::Icon,
    link::link_rel,
    state::use_rbac,
    text::t,
};

/// Groups that lie deeper are shown at this level, which also bounds the recursion.
const MOST_LEVELS: usize = 6;

/// The session's menu, nested as its groups are, with Rolegate's own pages under one heading at the end. The link to
/// the current page has `aria-current`, and each group's heading has its icon's name in `data-icon`.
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
    /// The keys of groups to leave out, such as a console page that the app has its own version of.
    #[prop(optional)]
    without: &'static [&'static str],
    /// Shown above the groups.
    #[prop(optional)]
    children: Option<Children>,
) -> impl IntoView {
    let (rbac, here) = (use_rbac(), use_location().pathname);
    let menu = Memo::new(move |_| {
        let groups = rbac.status.read().session.as_ref().map(|session| session.menu.clone()).unwrap_or_default();
        groups.into_iter().filter(|group| !without.contains(&group.group.as_str())).collect::<Vec<_>>()
    });
    let current = Memo::new(move |_| {
        let (here, menu) = (here.get() + "/", menu.read());
        let links = menu.iter().flat_map(|group| &group.items).map(|item| &item.link);
        links
            .filter(|link| here.starts_with(&format!("{}/", link.trim_end_matches('/'))))
            .max_by_key(|link| link.len())
            .cloned()
    });
    let entry = Callback::new(move |item: MenuItem| {
        let (href, link) = (item.link.clone(), item.link.clone());
        let is_current = move || (current.read().as_ref() == Some(&link)).then_some("page");
        let content = label.map_or_else(|| item.title.clone().into_any(), |label| label.run((item.clone(),)));
        view! {
            <li>
                <a rel=link_rel(&href) href=href aria-current=is_current>
                    {content}
                </a>
            </li>
        }
        .into_any()
    });
    let sections = move || {
        let (builtin, own): (Vec<MenuGroup>, Vec<MenuGroup>) =
            menu.get().into_iter().partition(|group| group.group.starts_with(builtin::PREFIX));
        let items: Vec<MenuItem> = builtin.into_iter().flat_map(|group| group.items).collect();
        let console = (!items.is_empty()).then(|| {
            view! { <Section title=t("Access control").into() icon=None items entry nested=Vec::new() /> }.into_any()
        });
        let mut sections = branch(&own, &parents(&own), None, entry);
        sections.extend(console);
        sections.into_any()
    };
    view! {
        <nav class=format!("rg-menu {class}") aria-label=t("Menu")>
            {or_nothing(children.map(|children| children()))}
            {reactive(sections)}
        </nav>
    }
    .into_any()
}

/// The position of the group that each is shown under.
fn parents(groups: &[MenuGroup]) -> Vec<Option<usize>> {
    let position = |key: &String| groups.iter().position(|group| group.group == *key);
    let direct: Vec<Option<usize>> = groups.iter().map(|group| group.parent.as_ref().and_then(position)).collect();
    let shown = |parent: &Option<usize>| {
        let above: Vec<usize> = std::iter::successors(*parent, |parent| direct[*parent]).collect();
        above.get(above.len().saturating_sub(MOST_LEVELS - 1)).copied()
    };
    direct.iter().map(shown).collect()
}

fn branch(
    groups: &[MenuGroup],
    parents: &[Option<usize>],
    parent: Option<usize>,
    entry: Callback<MenuItem, AnyView>,
) -> Vec<AnyView> {
    let section = |(position, group): (usize, &MenuGroup)| {
        let nested = branch(groups, parents, Some(position), entry);
        view! { <Section title=group.title.clone() icon=group.icon.clone() items=group.items.clone() entry nested /> }
            .into_any()
    };
    groups.iter().enumerate().filter(|(position, _)| parents[*position] == parent).map(section).collect()
}

#[component]
fn Section(
    title: String,
    icon: Option<String>,
    items: Vec<MenuItem>,
    entry: Callback<MenuItem, AnyView>,
    nested: Vec<AnyView>,
) -> impl IntoView {
    let (drawing, links) = (icon.clone(), items.into_iter().map(|item| entry.run(item)).collect_view());
    view! {
        <div class="rg-menu-group">
            <p class="rg-menu-title" data-icon=icon>{or_nothing(drawing.map(|name| view! { <Icon name /> }.into_any()))}{title}</p>
            <ul>{links}</ul>
            {nested}
        </div>
    }
}

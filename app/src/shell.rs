//! The frames around the pages.

use leptos::prelude::*;
use leptos_router::{
    NavigateOptions,
    components::Outlet,
    hooks::{use_location, use_navigate},
};
use rolegate_admin::{ObserveNotice, QuickJump};
use rolegate_core::internal::builtin;
use rolegate_core::internal::builtin::SHOW;
use rolegate_leptos::{Icon, Layout, Menu, MenuItem, Rbac, internal::BuiltIns, use_rbac};
use wasm_bindgen::JsCast;

use crate::{preferences::Preferences, text::t};

const REQUESTS: &str = "/rbac/requests";

#[component]
fn Brand() -> impl IntoView {
    view! { <a class="brand" href="/rbac/"><Icon name="shield" />"Rolegate"</a> }
}

/// Around the pages that need no sign-in.
#[component]
pub fn Door() -> impl IntoView {
    view! {
        <main class="door">
            <div class="door-tools"><Preferences /></div>
            <Brand />
            <Outlet />
        </main>
    }
}

#[component]
pub fn Shell() -> impl IntoView {
    let (rbac, location, navigate) = (use_rbac(), use_location(), use_navigate());
    let is_signed_in = Memo::new(move |_| rbac.user_id().is_some());
    Effect::new(move || {
        if !is_signed_in.get() {
            let (path, search) = (location.pathname.get_untracked(), location.search.get_untracked());
            let here = if search.is_empty() { path } else { format!("{path}?{search}") };
            let target = rbac.login_link(&here) + &window().location().hash().unwrap_or_default();
            match rbac.ways_in().host_login {
                Some(_) => drop(window().location().replace(&target)),
                None => navigate(&target, NavigateOptions { replace: true, ..Default::default() }),
            }
        }
    });
    let is_menu_open = RwSignal::new(false);
    let on_arrival = move |_: &String, _: Option<&String>, _: Option<()>| {
        is_menu_open.set(false);
        // Without a page load, nothing else tells a screen reader or the keyboard that the page is new.
        document().get_element_by_id("main").map(|main| main.unchecked_into::<web_sys::HtmlElement>().focus());
    };
    Effect::watch(move || location.pathname.get(), on_arrival, false);
    let header = move || view! { <QuickJump pages=Signal::derive(move || unlisted_pages(rbac)) /><Preferences /> };
    view! {
        <div hidden=move || !is_signed_in.get()>
            <Layout brand=move || view! { <SidebarTop is_menu_open /> } menu=ConsoleMenu header>
                <ObserveNotice />
                <Outlet />
            </Layout>
        </div>
    }
}

#[component]
fn SidebarTop(is_menu_open: RwSignal<bool>) -> impl IntoView {
    view! {
        <a class="skip" href="#main" rel="external">{t("Skip to content")}</a>
        <div class="sidebar-top" class:open=is_menu_open>
            <Brand />
            <button
                class="quiet menu-toggle"
                aria-label=t("Menu")
                aria-expanded=move || is_menu_open.get().to_string()
                on:click=move |_| is_menu_open.update(|open| *open = !*open)
            >
                <Icon name="menu" />
            </button>
        </div>
    }
}

/// The session's menu has only the pages of `show` permissions.
fn may_only_import(rbac: Rbac) -> bool {
    rbac.has(builtin::POLICY_EDIT) && !rbac.has(builtin::POLICY_SHOW)
}

/// Nor does it count roles on places.
fn only_keeps_places(rbac: Rbac) -> bool {
    rbac.keeps_places() && !rbac.has(builtin::MEMBERS_SHOW)
}

/// These take permissions whose own menu items lead elsewhere.
fn pages_about_apps(rbac: Rbac) -> Vec<(&'static str, &'static str)> {
    let pages = [
        (builtin::PERMISSIONS, t("Apps"), "/rbac/apps"),
        (builtin::AUDIT, t("Traffic"), "/rbac/traffic"),
        (builtin::POLICY, t("Learn"), "/rbac/learn"),
    ];
    pages.into_iter().filter(|(group, ..)| rbac.can(group, SHOW)).map(|(_, title, link)| (title, link)).collect()
}

#[derive(Clone)]
struct HasDemo;

/// It is asked at the root, as only a page that the server has rendered can tell.
pub fn note_demo() {
    let on_server = || {
        #[cfg(feature = "ssr")]
        if let Ok(access) = rolegate_leptos::access() {
            return rolegate_axum::internal::Offering::has_demo(access.guard());
        }
        false
    };
    if SharedValue::new(on_server).into_inner() {
        provide_context(HasDemo);
    }
}

#[component]
fn ConsoleMenu() -> impl IntoView {
    let (rbac, here) = (use_rbac(), use_location().pathname);
    let label = |item: MenuItem| view! { <Icon name=icon_of(&item.link) />{item.title} }.into_any();
    let entry = move |href: &'static str, title: &'static str| {
        let is_current =
            move || (*here.read() == href || here.read().starts_with(&format!("{href}/"))).then_some("page");
        let waiting = move || Some(rbac.waiting_requests()).filter(|count| href == REQUESTS && *count > 0);
        let count = move || waiting().map(|count| view! { " "<span class="count">{count}</span> });
        view! { <li><a href=href aria-current=is_current><Icon name=icon_of(href) />{title}{count}</a></li> }
    };
    let about_apps = move || {
        let links: Vec<_> = pages_about_apps(rbac).into_iter().map(|(title, href)| entry(href, title)).collect();
        let title = t("Guarded apps");
        (!links.is_empty()).then(|| view! { <nav class="rg-menu" aria-label=title><p class="rg-menu-title">{title}</p><ul>{links}</ul></nav> })
    };
    let shop = use_context::<HasDemo>().is_some().then(|| {
        let link = view! { <a href="/demo/" rel="external"><Icon name="cart" />{t("Sample shop")}</a> };
        view! { <nav class="rg-menu" aria-label=t("Demo")><p class="rg-menu-title">{t("Demo")}</p><ul><li>{link}</li></ul></nav> }
    });
    view! {
        <Menu label>
            <ul>
                {entry("/rbac/", t("Home"))}
                <Show when=move || rbac.version_of_requests() != 0>{entry(REQUESTS, t("Access requests"))}</Show>
                <Show when=move || only_keeps_places(rbac)>{entry("/rbac/members", t("Places"))}</Show>
                <Show when=move || may_only_import(rbac)>{entry("/rbac/policy", t("Import and export"))}</Show>
            </ul>
        </Menu>
        {about_apps}
        {shop}
    }
}

/// The application's own links have their group's icon above them instead.
fn icon_of(link: &str) -> &'static str {
    match link.strip_prefix("/rbac/") {
        Some("") => "home",
        Some("users") => "users",
        Some("roles") => "layers",
        Some("permissions") => "key",
        Some("constraints") => "scales",
        Some("departments") => "tree",
        Some("staff") => "briefcase",
        Some("check") => "check",
        Some("audit") => "clock",
        Some("policy") => "transfer",
        Some("members") => "folder",
        Some("requests") => "mail",
        Some("apps") => "box",
        Some("traffic") => "chart",
        Some("learn") => "book",
        _ => "",
    }
}

/// The pages that the session's menu does not list.
fn unlisted_pages(rbac: Rbac) -> Vec<(String, String)> {
    let pages = [
        (true, t("Home"), "/rbac/"),
        (true, t("My profile"), "/rbac/profile"),
        (rbac.has(builtin::USERS_ADD), t("New user"), "/rbac/users/new"),
        (rbac.has(builtin::ROLES_ADD), t("New role"), "/rbac/roles/new"),
        (rbac.has(builtin::ROLES_SHOW), t("Compare two roles"), "/rbac/roles/compare"),
        (rbac.has(builtin::STAFF_SHOW), t("Staff roles"), "/rbac/staff/roles"),
        (rbac.has(builtin::PERMISSIONS_SHOW), t("Groups"), "/rbac/permissions/groups"),
        (rbac.has(builtin::PERMISSIONS_SHOW), t("Public paths"), "/rbac/permissions/public"),
        (rbac.has(builtin::CHECK_SHOW), t("Review"), "/rbac/check/review"),
        (rbac.has(builtin::CHECK_SHOW) && rbac.has(builtin::AUDIT_SHOW), t("Unused access"), "/rbac/check/unused"),
        (rbac.version_of_requests() != 0, t("Access requests"), REQUESTS),
        (only_keeps_places(rbac), t("Places"), "/rbac/members"),
        (may_only_import(rbac), t("Import and export"), "/rbac/policy"),
    ];
    let allowed = pages.into_iter().filter(|(may, ..)| *may).map(|(_, title, link)| (title, link));
    allowed.chain(pages_about_apps(rbac)).map(|(title, link)| (title.into(), link.into())).collect()
}

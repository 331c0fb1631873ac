//! Every page, by path, with the permission that shows it. The server functions behind a page check again.

mod audit;
mod constraints;
mod departments;
mod home;
mod permissions;
mod policy;
mod profile;
mod roles;
mod sign_in;
mod tester;
mod users;

use leptos::prelude::*;
use leptos_router::hooks::use_location;
use rolegate_leptos::{Can, anew};

pub use audit::history;

use crate::{
    editing::Area,
    text::t,
    ui::{Console, page, set_status},
};

type Render = fn(Area) -> AnyView;

/// Each has a list at its path, and an editor at `/new` and `/edit` below it.
const AREAS: [(Area, Render, Render); 8] = [
    (users::USERS, users::list, users::edit),
    (users::STAFF, users::list, users::edit),
    (roles::ROLES, roles::list, roles::edit),
    (roles::STAFF_ROLES, roles::list, roles::edit),
    (permissions::PERMISSIONS, permissions::list, permissions::edit),
    (permissions::GROUPS, permissions::list_groups, permissions::edit_group),
    (departments::DEPARTMENTS, departments::list, departments::edit),
    (constraints::CONSTRAINTS, constraints::list, constraints::edit),
];

pub fn is_public_page(path: &str) -> bool {
    matches!(path.trim_end_matches('/'), "/rbac/login" | "/rbac/register")
}

/// A page keeps its fields while it changes its own query, and is built anew when a link or the history does.
pub fn current() -> AnyView {
    let (location, own_query) = (use_location(), Console::get().own_query);
    let visit = Memo::new(move |last: Option<&(String, u32)>| {
        let (path, query) = (location.pathname.get(), location.search.get());
        let is_own = own_query.write_value().take() == Some(query);
        (path, last.map_or(0, |(_, count)| count + u32::from(!is_own)))
    });
    (move || {
        let (path, _) = visit.get();
        anew(untrack(|| route(path.trim_end_matches('/'))))
    })
    .into_any()
}

fn route(path: &str) -> AnyView {
    for (area, list, edit) in AREAS {
        match path.strip_prefix(area.path) {
            Some("") => return guarded(area.group, "show", move || list(area)),
            Some("/new") => return guarded(area.group, "add", move || edit(area)),
            Some("/edit") => return guarded(area.group, "show", move || edit(area)),
            _ => {}
        }
    }
    match path {
        "/rbac" => home::view(),
        "/rbac/login" => sign_in::view(),
        "/rbac/register" => sign_in::register(),
        "/rbac/profile" => profile::view(),
        "/rbac/permissions/public" => guarded("rolegate.permissions", "show", permissions::public),
        "/rbac/check" => guarded("rolegate.check", "show", tester::view),
        "/rbac/check/review" => guarded("rolegate.check", "show", tester::review),
        "/rbac/audit" => guarded("rolegate.audit", "show", audit::view),
        "/rbac/policy" => guarded("rolegate.policy", "show", policy::view),
        _ => not_found(),
    }
}

fn guarded(
    group: &'static str,
    action: &'static str,
    content: impl Fn() -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let content: ChildrenFn = std::sync::Arc::new(move || untrack(&content));
    let refusal = || {
        dead_end(403, t("No access"), t("Your roles do not include this page. An administrator can give you access."))
    };
    view! {
        <Can group=group action=action fallback=refusal>
            {content()}
        </Can>
    }
    .into_any()
}

fn not_found() -> AnyView {
    dead_end(404, t("Page not found"), t("There is nothing at this address."))
}

fn dead_end(status: u16, title: &'static str, about: &'static str) -> AnyView {
    set_status(status);
    let page = page(
        title,
        about,
        ().into_any(),
        vec![view! { <a class="button" href="/rbac/">{t("Go to the start page")}</a> }.into_any()],
    );
    view! {
        <div class="dead-end">
            <p class="status">{status}</p>
            {page}
        </div>
    }
    .into_any()
}

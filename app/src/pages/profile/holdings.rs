//! Everything that a user holds, with its source.

use leptos::prelude::*;
use rolegate_core::{Page, Scope, report::Holding};

use super::server::list_holdings;
use crate::{
    pages::users::USERS,
    text::t,
    ui::{Console, empty, heading, loaded, pager, section, table, trail, window_at},
};

pub fn scope_name(scope: Scope) -> &'static str {
    match scope {
        Scope::Own => t("Own rows"),
        Scope::Department => t("Own department"),
        Scope::DepartmentTree => t("Department and below"),
        _ => t("All rows"),
    }
}

pub fn holdings_table(found: Page<Holding>, names_users: bool, offset: RwSignal<u32>) -> AnyView {
    let row = |held: Holding| {
        let user = names_users.then(|| {
            view! {
                <a class="name" href=USERS.edit_link(&held.username)>
                    {held.username.clone()}
                </a>
            }
            .into_any()
        });
        let permission = view! {
            {held.label}
            " "
            <small>{held.permission}</small>
        }
        .into_any();
        user.into_iter().chain([permission, scope_name(held.scope).into_any(), trail(held.roles)]).collect()
    };
    let headings = names_users
        .then(|| t("User"))
        .into_iter()
        .chain([t("Permission"), t("Data scope"), t("Through roles")])
        .map(heading)
        .collect();
    let table = table(t("Held permissions"), headings, found.items.into_iter().map(row).collect());
    (table, pager(found.total, offset.get_untracked(), Callback::new(move |to| offset.set(to)))).into_any()
}

pub fn holdings(username: &str) -> AnyView {
    let (username, offset, saves) = (username.to_owned(), RwSignal::new(0), Console::get().saves);
    let show = move |found: Page<Holding>| {
        if found.total == 0 {
            empty(t("Nothing is held"), t("Permissions come with roles."))
        } else {
            holdings_table(found, false, offset)
        }
    };
    let list = loaded(
        move || (offset.get(), saves.get()),
        move |(offset, _)| list_holdings(username.clone(), window_at(offset)),
        show,
    );
    section(
        t("Held permissions"),
        t("What the roles amount to right now, and where each permission comes from."),
        vec![list],
    )
}

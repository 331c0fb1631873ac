//! Everything that a user holds, with its source.

use leptos::{either::Either, prelude::*};
use rolegate_core::{Kind, Page, report::Holding};

use super::server::list_holdings;
use crate::{
    editing::{Area, NameLink},
    text::{scope_name, t, tf},
    ui::{Column, Empty, Loaded, PAGE_SIZE, Pager, Section, Table, Trail, saves, window_at},
};

#[component]
pub fn HoldingsTable(
    found: Page<Holding>,
    offset: RwSignal<u32>,
    #[prop(optional)] names_users: bool,
) -> impl IntoView {
    let users = Area::console(Kind::User);
    let user =
        Column::new(t("User"), move |held: &Holding| view! { <NameLink area=users key=held.username.clone() /> });
    let permission = |held: &Holding| {
        let (label, key) = (held.label.clone(), held.permission.clone());
        view! { {label}" "<small>{key}</small> }
    };
    let columns = names_users.then_some(user).into_iter().chain([
        Column::new(t("Permission"), permission),
        Column::new(t("Data scope"), |held: &Holding| {
            let scope = held.on.as_ref().map_or(scope_name(held.scope).to_owned(), |place| tf("Only on {0}", &[place]));
            held.departments.iter().fold(scope, |all, key| format!("{all} + {key}"))
        }),
        Column::new(t("Through roles"), |held: &Holding| view! { <Trail steps=held.roles.clone() /> }),
    ]);
    // What the viewer may not read is counted in the total, after all the rest.
    let (start, count) = (offset.get_untracked(), found.items.len() as u64);
    let unread = if count < PAGE_SIZE.into() { found.total.saturating_sub(u64::from(start) + count) } else { 0 };
    view! {
        {(count > 0).then(|| view! { <Table label=t("Held permissions") columns=columns.collect() rows=found.items /> })}
        {(unread > 0).then(|| view! { <p class="hint">{tf("Permissions that are not visible to you: {0}", &[&unread.to_string()])}</p> })}
        <Pager total=found.total - unread offset=start turn=Callback::new(move |to| offset.set(to)) />
    }
}

#[component]
pub fn Holdings(username: String) -> impl IntoView {
    let (offset, rbac) = (RwSignal::new(0), rolegate_leptos::use_rbac());
    let show = move |found: Page<Holding>| match found.total {
        0 => Either::Left(
            view! { <Empty title=t("Nothing is held everywhere") advice=t("Permissions come with active roles. Roles on places are listed under Places.") /> },
        ),
        _ => Either::Right(view! { <HoldingsTable found offset /> }),
    };
    view! {
        <Section title=t("Held permissions") about=t("What the roles amount to right now, and where each permission comes from.")>
            <Loaded
                source=move || (offset.get(), saves(), rbac.session().map(|session| session.roles.active))
                fetch=move |(offset, ..)| list_holdings(username.clone(), window_at(offset))
                children=show
            />
        </Section>
    }
}

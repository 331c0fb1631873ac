use leptos::prelude::*;
use rolegate_core::{Page, report::EffectKind};
use rolegate_leptos::use_rbac;

use super::{
    server::{Deed, Row, list_requests, rule_on_request},
    steady::Steady,
};
use crate::{
    editing::tone_and_sign,
    text::{t, tf},
    ui::{Alert, Badge, Column, Dates, Empty, Loaded, LocalTime, Pager, Section, Table, Task, announce, saves},
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shelf {
    Own,
    Waiting,
    Decided,
}

fn line(text: &str) -> AnyView {
    view! { <small class="line">{text.to_owned()}</small> }.into_any()
}

fn notes(row: &Row) -> Vec<AnyView> {
    row.notes.iter().map(|note| line(note)).collect()
}

fn gains(row: &Row) -> impl IntoView + use<> {
    let badge = |(kind, label): &(EffectKind, String)| {
        let (tone, sign) = tone_and_sign(*kind);
        view! { <Badge tone text=format!("{sign} {label}") /> }
    };
    let obstacle = row.obstacle.clone().map(|text| view! { <p class="rg-error">{text}</p> });
    view! { <span class="chips">{row.effects.iter().map(badge).collect_view()}</span>{notes(row)}{obstacle} }
}

#[component]
pub(super) fn Requests(shelf: Shelf) -> impl IntoView {
    let (rbac, offset, error, is_own) = (use_rbac(), RwSignal::new(0), RwSignal::new(None), shelf == Shelf::Own);
    let (is_inbox, steady) = (shelf == Shelf::Waiting, StoredValue::new(Steady::default()));
    let button = move |row: &Row, task: Task, class: &'static str, label: &'static str, deed: Deed| {
        let (id, words) = (row.id, [row.role.as_str(), &row.asker]);
        let (verdict, notice) = match deed {
            Deed::Approve(_) => (t("Approved"), tf("Approved {0} for {1}", &words)),
            Deed::Decline(_) => (t("Declined"), tf("Declined {0} for {1}", &words)),
            Deed::Withdraw => (t("Withdrawn"), t("Request withdrawn").into()),
            Deed::HandBack => (t("Handed back"), t("Role handed back").into()),
        };
        let act = move |_| {
            let deed = match &deed {
                Deed::Decline(_) => {
                    window().prompt_with_message(t("Why? The asker will read this.")).ok().flatten().map(Deed::Decline)
                }
                other => Some(other.clone()),
            };
            let (Some(deed), notice) = (deed, notice.clone()) else { return };
            task.run_once(rule_on_request(id, deed), move |()| {
                steady.write_value().decide(id, verdict);
                announce(notice);
                rbac.refresh();
            });
        };
        view! { <button type="button" class=class on:click=act>{label}</button> }.into_any()
    };
    let actions = move |row: &Row| {
        if is_inbox && !row.is_pending {
            return vec![view! { <Badge text=row.standing.clone() /> }.into_any()];
        }
        let (task, all) = (
            Task::new(error),
            [
                (is_inbox && row.obstacle.is_none(), "primary", t("Approve"), Deed::Approve(row.consequences())),
                (is_inbox, "", t("Decline"), Deed::Decline(String::new())),
                (is_own && row.is_pending, "quiet", t("Withdraw"), Deed::Withdraw),
                (row.may_hand_back, "quiet", t("Hand back"), Deed::HandBack),
            ],
        );
        let open = all.into_iter().filter(|(is_open, ..)| *is_open);
        open.map(|(_, class, label, deed)| button(row, task, class, label, deed)).collect()
    };
    let mut columns = vec![
        Column::new(
            t("Role"),
            |row: &Row| view! { {row.role.clone()}<small class="line"><LocalTime at=row.asked_at /></small> },
        ),
        Column::new(t("Why"), |row: &Row| view! { <span class="prose">{row.reason.clone()}</span> }),
        match !is_inbox {
            true => Column::new(
                t("Status"),
                |row: &Row| view! { <Badge text=row.standing.clone() /><Dates from=None until=row.until source=None />{notes(row)} },
            ),
            false => Column::new(t("Gains and losses"), gains),
        },
        Column::actions(actions),
    ];
    if !is_own {
        columns.insert(0, Column::new(t("User"), |row: &Row| row.asker.clone()));
    }
    let label = match shelf {
        Shelf::Own => t("My requests"),
        Shelf::Waiting => t("Waiting for you"),
        Shelf::Decided => t("Decided by you"),
    };
    let show = move |found: Page<Row>| {
        let (total, start) = (found.total, offset.get_untracked());
        let rows = if is_inbox { steady.write_value().update(start, found) } else { found.items };
        let table = match shelf {
            Shelf::Decided if rows.is_empty() => return ().into_any(),
            _ if rows.is_empty() && total == 0 => return view! { <Empty title=t("No requests") /> }.into_any(),
            _ => {
                view! { <Table label columns=columns.clone() rows /><Pager total offset=start turn=Callback::new(move |to| offset.set(to)) /> }
            }
        };
        match shelf {
            Shelf::Decided => view! { <Section title=label wide=true><div>{table}</div></Section> }.into_any(),
            _ => table.into_any(),
        }
    };
    // A refusal may mean that someone else was first. A role that ends changes the session, and so what can be handed back.
    let source = move || {
        let held = rbac.session().map(|session| session.roles);
        (offset.get(), saves(), rbac.version_of_requests(), error.read().is_some(), held, rbac.version_of_places())
    };
    let fetch = move |(offset, ..): (u32, _, _, _, _, _)| list_requests(is_own, Some(shelf == Shelf::Decided), offset);
    // The refusal comes last, so that it moves no row.
    view! { <div class="requests" class:inbox=is_inbox><Loaded source fetch children=show /><Alert error /></div> }
        .into_any()
}

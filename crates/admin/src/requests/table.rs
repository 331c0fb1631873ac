use leptos::prelude::*;
use rolegate_core::{Page, report::EffectKind};
use rolegate_leptos::use_rbac;

use super::server::{Deed, Row, list_requests, rule_on_request};
use crate::{
    editing::tone_and_sign,
    text::t,
    ui::{Alert, Badge, Column, Dates, Empty, Loaded, LocalTime, Pager, Table, announce, run, saves},
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shelf {
    Own,
    Waiting,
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
    let button = move |id: i64, class: &'static str, label: &'static str, deed: Deed| {
        let act = move |_| {
            let deed = match &deed {
                Deed::Decline(_) => {
                    window().prompt_with_message(t("Why? The asker will read this.")).ok().flatten().map(Deed::Decline)
                }
                other => Some(other.clone()),
            };
            deed.into_iter().for_each(|deed| {
                run(error, rule_on_request(id, deed), move |()| {
                    announce(t("Saved"));
                    rbac.refresh();
                })
            });
        };
        view! { <button type="button" class=class on:click=act>{label}</button> }.into_any()
    };
    let actions = move |row: &Row| {
        let all = [
            (!is_own && row.obstacle.is_none(), "primary", t("Approve"), Deed::Approve(row.consequences())),
            (!is_own, "", t("Decline"), Deed::Decline(String::new())),
            (is_own && row.is_pending, "quiet", t("Withdraw"), Deed::Withdraw),
            (row.may_hand_back, "quiet", t("Hand back"), Deed::HandBack),
        ];
        Vec::from_iter(
            all.into_iter()
                .filter(|(is_open, ..)| *is_open)
                .map(|(_, class, label, deed)| button(row.id, class, label, deed)),
        )
    };
    let mut columns = vec![
        Column::new(
            t("Role"),
            |row: &Row| view! { {row.role.clone()}<small class="line"><LocalTime at=row.asked_at /></small> },
        ),
        Column::new(t("Why"), |row: &Row| view! { <span class="prose">{row.reason.clone()}</span> }),
        match is_own {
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
    let label = if is_own { t("My requests") } else { t("Waiting for you") };
    let show = move |Page { items, total, .. }| match total {
        0 => view! { <Empty title=t("No requests") /> }.into_any(),
        _ => view! {
            <Table label columns=columns.clone() rows=items />
            <Pager total offset=offset.get_untracked() turn=Callback::new(move |to| offset.set(to)) />
        }
        .into_any(),
    };
    // A refusal may mean that someone else was first. A role that ends changes the session, and so what can be handed back.
    let source = move || {
        let held = rbac.session().map(|session| session.roles.assigned);
        (offset.get(), saves(), rbac.version_of_requests(), error.read().is_some(), held, rbac.version_of_places())
    };
    view! { <div><Alert error /><Loaded source fetch=move |(offset, ..)| list_requests(is_own, offset) children=show /></div> }.into_any()
}

use leptos::prelude::*;
use rolegate_core::{Question, Reason, internal::builtin, traffic::TrafficRow};
use rolegate_leptos::{internal::BuiltIns, use_rbac};

use super::fixes::FixDialog;
use crate::{
    text::t,
    ui::{Badge, Column, Link, LocalTime, Table, Tone, link},
};

pub(super) fn reason_name(reason: Reason) -> &'static str {
    match reason {
        Reason::BadPath => t("Bad path"),
        Reason::Public => t("Public"),
        Reason::Unauthenticated => t("Not signed in"),
        Reason::Disabled => t("Disabled"),
        Reason::UnknownPath => t("Unknown path"),
        Reason::Denied => t("Denied"),
        Reason::Granted => t("Granted"),
        Reason::OwnerLacks => t("The owner lacks it"),
        _ => t("Not granted"),
    }
}

#[component]
pub fn Rows(rows: Vec<TrafficRow>) -> impl IntoView {
    let asked = RwSignal::new(None);
    let request = |row: &TrafficRow| view! { <code class="path">{format!("{} {}", row.method, row.path)}</code> };
    let outcome = |row: &TrafficRow| {
        let is_observed = row.passed && !row.reason.allows();
        let tone = if is_observed {
            Tone::Warn
        } else if row.passed {
            Tone::Good
        } else {
            Tone::Bad
        };
        view! { <Badge tone text=reason_name(row.reason) /><small class="line">{is_observed.then(|| t("Passed while observed"))}</small> }
    };
    let mut columns = vec![
        Column::new(t("Request"), request),
        Column::new(t("App"), |row: &TrafficRow| row.app.clone()),
        Column::new(t("User"), |row: &TrafficRow| row.user.clone()),
        Column::new(t("Reason"), outcome),
        Column::new(t("Count"), |row: &TrafficRow| row.count),
        Column::new(t("Last seen"), |row: &TrafficRow| view! { <LocalTime at=row.last_at /> }),
    ];
    if untrack(|| use_rbac().has(builtin::CHECK_SHOW)) {
        columns.push(Column::actions(move |row: &TrafficRow| view! { <RowActions row=row.clone() asked /> }));
    }
    view! { <Table label=t("Requests") columns rows /><FixDialog asked /> }
}

#[component]
fn RowActions(row: TrafficRow, asked: RwSignal<Option<Question>>) -> impl IntoView {
    let (rbac, user) = (use_rbac(), row.user.unwrap_or_default());
    let href = link("/rbac/check", &[("user", &user), ("method", &row.method), ("path", &row.path), ("app", &row.app)]);
    let mut question = Question::path(&user, &row.method, &row.path);
    question.app = Some(row.app);
    let may_change =
        untrack(|| [builtin::USERS, builtin::POLICY, builtin::MEMBERS].iter().any(|group| rbac.can(group, "edit")));
    let fix = (may_change && matches!(row.reason, Reason::NotGranted | Reason::UnknownPath)).then(|| {
        let preview = move |_| asked.set(Some(question.clone()));
        view! { <button type="button" class="quiet" on:click=preview>{t("Allow…")}</button> }
    });
    view! { {fix}<Link class="button quiet" href>{t("Explain")}</Link> }
}

use leptos::prelude::*;
use rolegate_core::{Question, Reason, internal::builtin, traffic::TrafficRow};
use rolegate_leptos::{internal::BuiltIns, use_rbac};

use super::fixes::FixDialog;
use crate::{
    text::t,
    ui::{Action, Badge, Column, Link, LocalTime, Table, Tone, link},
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

/// With why the viewer may not allow it.
type Row = (TrafficRow, Option<String>);

/// The request, if a further role could allow it.
pub(super) fn to_fix(row: &TrafficRow) -> Option<Question> {
    let mut question = Question::path(row.user.as_deref()?, &row.method, &row.target());
    question.app = Some(row.app.clone());
    matches!(row.reason, Reason::NotGranted | Reason::UnknownPath).then_some(question)
}

#[component]
pub fn Rows(rows: Vec<Row>) -> impl IntoView {
    let asked = RwSignal::new(None);
    let request = |(row, _): &Row| view! { <code class="path">{format!("{} {}", row.method, row.target())}</code> };
    let outcome = |(row, _): &Row| {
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
        Column::new(t("App"), |(row, _): &Row| row.app.clone()),
        Column::new(t("User"), |(row, _): &Row| row.user.clone()),
        Column::new(t("Reason"), outcome),
        Column::new(t("Count"), |(row, _): &Row| row.count),
        Column::new(t("Last seen"), |(row, _): &Row| view! { <LocalTime at=row.last_at /> }),
    ];
    if untrack(|| use_rbac().has(builtin::CHECK_SHOW)) {
        columns.push(Column::actions(
            move |(row, barred): &Row| view! { <RowActions row=row.clone() barred=barred.clone() asked /> },
        ));
    }
    view! { <Table label=t("Requests") columns rows /><FixDialog asked /> }
}

#[component]
fn RowActions(row: TrafficRow, barred: Option<String>, asked: RwSignal<Option<Question>>) -> impl IntoView {
    let (rbac, user) = (use_rbac(), row.user.clone().unwrap_or_default());
    let href =
        link("/rbac/check", &[("user", &user), ("method", &row.method), ("path", &row.target()), ("app", &row.app)]);
    let may_change = untrack(|| {
        [builtin::USERS, builtin::POLICY, builtin::MEMBERS].iter().any(|group| rbac.can(group, builtin::EDIT))
    });
    let fix = to_fix(&row).filter(|_| may_change).map(|question| {
        view! { <Action label=t("Allow…") obstacle=barred on_click=Callback::new(move |()| asked.set(Some(question.clone()))) /> }
    });
    view! { {fix}<Link class="button quiet" href>{t("Explain")}</Link> }
}

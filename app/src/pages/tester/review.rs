//! What looks unused, redundant or mistaken.

use leptos::prelude::*;
use rolegate_core::{
    Kind, Page,
    report::{Finding, Topic},
};

use super::{server::list_findings, tester_tabs};
use crate::{
    editing::kind_name,
    pages::{permissions::PERMISSIONS, roles::ROLES, users::USERS},
    text::t,
    ui::{Address, badge, empty, heading, icon, loaded, page, pager, table, window_at},
};

/// Each topic with its name in the URL and on the page.
fn topics() -> [(Topic, &'static str, &'static str); 5] {
    [
        (Topic::SuspiciousPattern, "patterns", t("Suspicious patterns")),
        (Topic::OverriddenAllow, "overridden", t("Overridden allows")),
        (Topic::EmptyRole, "empty", t("Roles with no members")),
        (Topic::RedundantAssignment, "redundant", t("Redundant assignments")),
        (Topic::UnheldPermission, "unheld", t("Permissions nobody holds")),
    ]
}

fn row(finding: Finding) -> Vec<AnyView> {
    let area = [USERS, ROLES, PERMISSIONS].into_iter().find(|area| area.kind == finding.kind);
    let href = area.map_or_else(|| "/rbac/permissions/public".to_owned(), |area| area.edit_link(&finding.key));
    let name = if finding.kind == Kind::Public { kind_name(finding.kind).to_owned() } else { finding.key };
    let topic = topics().into_iter().find(|(topic, ..)| *topic == finding.topic).map_or("", |(.., title)| title);
    vec![badge("warn", topic), view! { <a class="name" href=href>{name}</a> }.into_any(), finding.note.into_any()]
}

pub fn review() -> AnyView {
    let address = Address::new();
    let chosen =
        move || topics().into_iter().find(|(_, name, _)| *name == address.get("topic")).map(|(topic, ..)| topic);
    let option = |(topic, name, title): (Topic, &'static str, &'static str)| {
        view! {
            <option value=name selected=chosen() == Some(topic)>
                {title}
            </option>
        }
    };
    let filter = view! {
        <div class="toolbar">
            <select aria-label=t("Topic") on:change=move |event| address.set(&[("topic", &event_target_value(&event))])>
                <option value="">{t("All findings")}</option>
                {topics().map(option)}
            </select>
        </div>
    };
    let show = move |found: Page<Finding>| {
        if found.total == 0 {
            return empty(t("Nothing to tidy"), t("No role, permission or assignment looks unused or mistaken."));
        }
        let table = table(
            t("Findings"),
            [t("Topic"), t("Name"), t("Note")].map(heading).into(),
            found.items.into_iter().map(row).collect(),
        );
        (table, pager(found.total, address.offset(), address.turn_page())).into_any()
    };
    let findings =
        loaded(move || (chosen(), address.offset()), |(topic, offset)| list_findings(topic, window_at(offset)), show);
    let export = view! {
        <a class="button" href="/rbac/api/v1/review/access.csv" download="">
            {icon("download")}
            {t("Export access review")}
        </a>
    };
    page(
        t("Access tester"),
        t("What looks unused, redundant or mistaken."),
        export.into_any(),
        vec![tester_tabs(), filter.into_any(), findings],
    )
}

use leptos::{either::Either, prelude::*};
use rolegate_core::{
    Kind, Page,
    internal::builtin,
    report::{Finding, Topic},
};

use super::{server::list_findings, tabs::TesterTabs};
use crate::{
    editing::{Area, Workspace},
    text::{kind_name, t},
    ui::{self, Address, Badge, Column, Download, Empty, Link, Loaded, Pager, Select, Table, Tone, window_at},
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

/// What looks unused, redundant or mistaken, and the access review to download. Needs `rolegate.check:show`.
#[component]
pub fn PolicyReview(
    /// The path of an [`AccessTester`](crate::AccessTester) that has this page at `/review` below it.
    #[prop(optional, into)]
    base: Option<String>,
) -> impl IntoView {
    let (address, base) = (Address::new(), StoredValue::new(base));
    let chosen =
        move || topics().into_iter().find(|(_, name, _)| *name == address.get("topic")).map(|(topic, ..)| topic);
    let options = || {
        [("", t("All findings"))].into_iter().chain(topics().map(|(_, name, title)| (name, title))).collect::<Vec<_>>()
    };
    let show = move |Page { items, total, .. }| view! { <Findings findings=items /><Pager total offset=address.offset() turn=address.turn_page() /> };
    view! {
        <Workspace group=builtin::CHECK>
            <ui::Page
                title=t("Access tester")
                about=t("What looks unused, redundant or mistaken.")
                actions=|| view! { <Download href="/rbac/api/v1/review/access.csv" label=t("Export access review") /> }
            >
                {base.get_value().map(|base| view! { <TesterTabs base /> })}
                <div class="toolbar">
                    <Select label=t("Topic") options=options() value=address.signal("topic") on_change=address.setter("topic") />
                </div>
                <Loaded
                    source=move || (chosen(), address.offset())
                    fetch=|(topic, offset)| list_findings(topic, window_at(offset))
                    children=show
                />
            </ui::Page>
        </Workspace>
    }
}

#[component]
pub fn Findings(findings: Vec<Finding>) -> impl IntoView {
    let topic = |finding: &Finding| {
        let text = topics().into_iter().find(|(topic, ..)| *topic == finding.topic).map_or("", |(.., title)| title);
        view! { <Badge tone=Tone::Warn text /> }
    };
    let name = |Finding { kind, key, .. }: &Finding| {
        let name = if *kind == Kind::Public { kind_name(*kind).to_owned() } else { key.clone() };
        view! { <Link class="name" href=Area::console(*kind).edit_link(key)>{name}</Link> }
    };
    let columns = vec![
        Column::new(t("Topic"), topic),
        Column::new(t("Name"), name),
        Column::new(t("Note"), |finding: &Finding| finding.note.clone()),
    ];
    match findings.is_empty() {
        true => Either::Left(
            view! { <Empty title=t("Nothing to tidy") advice=t("No role, permission or assignment looks unused or mistaken.") /> },
        ),
        false => Either::Right(view! { <Table label=t("Findings") columns rows=findings /> }),
    }
}

use leptos::prelude::*;
use serde_json::Value;

use super::{AccountChange, Subject};
use crate::{
    editing::text,
    text::t,
    ui::{alert, badge, button, empty, heading, local_time, section, table},
};

/// A browser and a system, from a `User-Agent`.
fn device(agent: &str) -> String {
    let first =
        |names: &[(&str, &'static str)]| names.iter().find(|(mark, _)| agent.contains(mark)).map(|(_, name)| *name);
    let browser = first(&[("Edg/", "Edge"), ("Firefox/", "Firefox"), ("Chrome/", "Chrome"), ("Safari/", "Safari")]);
    let system = first(&[
        ("Windows", "Windows"),
        ("Android", "Android"),
        ("iPhone", "iOS"),
        ("Mac OS", "macOS"),
        ("Linux", "Linux"),
    ]);
    browser
        .zip(system)
        .map_or_else(|| agent.chars().take(40).collect(), |(browser, system)| format!("{browser}, {system}"))
}

pub(super) fn view(subject: Subject, sessions: Vec<Value>) -> AnyView {
    let error = RwSignal::new(None);
    let row = |session: &Value| {
        let id = text(session, "id");
        let last = match session["current"] == true {
            true => badge("good", t("This session")),
            false => {
                button("quiet", t("End"), move || subject.change(AccountChange::EndSessions(Some(id.clone())), error))
            }
        };
        let [started, seen] = ["created_at", "seen_at"].map(|name| local_time(&text(session, name)));
        vec![
            device(&text(session, "agent")).into_any(),
            text(session, "address").into_any(),
            started,
            seen,
            view! { <div class="row-actions">{last}</div> }.into_any(),
        ]
    };
    let content = match sessions.is_empty() {
        true => vec![empty(t("Not signed in anywhere"), "")],
        false => vec![
            table(
                t("Sessions"),
                [t("Device"), t("Address"), t("Signed in"), t("Last seen"), ""].map(heading).into(),
                sessions.iter().map(row).collect(),
            ),
            alert(error.into()),
            button("", t("Sign out everywhere"), move || subject.change(AccountChange::EndSessions(None), error)),
        ],
    };
    section(t("Sessions"), t("Where this account is signed in."), content)
}

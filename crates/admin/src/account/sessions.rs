use leptos::{either::Either, prelude::*};

use super::{
    server::{AccountChange, Login},
    subject::Subject,
};
use crate::{
    text::t,
    ui::{Alert, Badge, Column, Empty, LocalTime, Section, Table, Task, Tone},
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

#[component]
pub fn Sessions(subject: Subject, sessions: Vec<Login>) -> impl IntoView {
    let error = RwSignal::new(None);
    let end = move |only: Option<String>| {
        let task = Task::new(error);
        move |_| subject.change(AccountChange::EndSessions(only.clone()), task)
    };
    let columns = vec![
        Column::new(t("Device"), |login: &Login| device(&login.agent)),
        Column::new(t("Address"), |login: &Login| login.address.clone()),
        Column::new(t("Signed in"), |login: &Login| view! { <LocalTime at=login.created_at /> }),
        Column::new(t("Last seen"), |login: &Login| view! { <LocalTime at=login.seen_at /> }),
        Column::actions(move |login: &Login| match login.current {
            true => Either::Left(view! { <Badge tone=Tone::Good text=t("This session") /> }),
            false => Either::Right(
                view! { <button type="button" class="quiet" on:click=end(Some(login.id.clone()))>{t("End")}</button> },
            ),
        }),
    ];
    let content = match sessions.is_empty() {
        true => Either::Left(view! { <Empty title=t("Not signed in anywhere") /> }),
        false => Either::Right(view! {
            <Table label=t("Sessions") columns rows=sessions />
            <Alert error />
            <button type="button" on:click=end(None)>{t("Sign out everywhere")}</button>
        }),
    };
    view! { <Section title=t("Sessions") about=t("Where this account is signed in.")>{content}</Section> }
}

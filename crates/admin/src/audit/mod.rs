//! The audit log, and each entity's part of it.

mod log;
mod server;

use leptos::prelude::*;
use rolegate_core::internal::builtin;
use rolegate_core::{Kind, Timestamp};

use log::Log;
pub use log::actor_of;
pub use server::{Event, Filter, list_audit};

use crate::{
    editing::{Opened, Tab, Workspace},
    text::{kind_name, t},
    ui::{Address, DayAndTime, Download, Page, SearchBox, Section, Select, link},
};

const PARAMETERS: [&str; 5] = ["actor", "kind", "key", "from", "until"];

/// Who changed what and who signed in, with filters, an export and undo. Needs `rolegate.audit:show`.
#[component]
pub fn AuditTrail() -> impl IntoView {
    let address = Address::new();
    let filter = Signal::derive(move || {
        let [actor, kind, key, from, until] = PARAMETERS.map(|name| address.optional(name));
        let kind = kind.and_then(|kind| Kind::named(&kind));
        Filter { actor, kind, key_has: key, from, until, offset: address.offset(), ..Filter::default() }
    });
    let href = Signal::derive(move || {
        let values = PARAMETERS.map(|name| address.get(name));
        let pairs: Vec<_> = ["actor_has", "kind", "key_has", "from", "until"]
            .into_iter()
            .zip(values.iter().map(String::as_str))
            .collect();
        link("/rbac/api/v1/audit.csv", &pairs)
    });
    view! {
        <Workspace group=builtin::AUDIT>
            <Page
                title=t("Audit log")
                about=t("Who changed what, when and from where, and who signed in.")
                actions=move || view! { <Download href label=t("Export") /> }
            >
                <Filters address />
                <Log filter turn=address.turn_page() on_undone=Callback::new(|()| ()) />
            </Page>
        </Workspace>
    }
}

#[component]
fn Filters(address: Address) -> impl IntoView {
    let search = move |name, label| {
        let on_search = Callback::new(move |text: String| address.set(&[(name, text.trim())]));
        view! { <SearchBox label value=address.signal(name) on_search /> }
    };
    let date = move |name, label| {
        let value = Signal::derive(move || address.get(name).parse().ok());
        let on_change = Callback::new(move |at: Option<Timestamp>| {
            address.set(&[(name, &at.map(|at| at.to_string()).unwrap_or_default())])
        });
        view! { <DayAndTime label value on_change is_end=name == "until" /> }
    };
    let kinds = Kind::ALL.iter().rev().map(|kind| (kind.as_str(), kind_name(*kind)));
    let options: Vec<_> = [("", t("Everything"))].into_iter().chain(kinds).collect();
    view! {
        <div class="toolbar">
            {search("actor", t("Actor"))}
            <Select label=t("Kind") options value=address.signal("kind") on_change=address.setter("kind") />
            {search("key", t("Key or username"))}
            {date("from", t("From"))}
            {date("until", t("Until"))}
        </div>
    }
}

#[component]
pub fn History(kind: Kind, key: String, on_undone: Callback<()>) -> impl IntoView {
    let offset = RwSignal::new(0);
    let filter = Signal::derive(move || Filter {
        kind: Some(kind),
        key: Some(key.clone()),
        offset: offset.get(),
        ..Filter::default()
    });
    view! {
        <Section title=t("History") wide=true>
            <Log filter turn=Callback::new(move |to| offset.set(to)) on_undone />
        </Section>
    }
}

pub fn history_tab(kind: Kind) -> Tab {
    let content = move |Opened { key, reload }| view! { <History kind key on_undone=reload /> };
    Tab::new("history", t("History"), content).needing(builtin::AUDIT)
}

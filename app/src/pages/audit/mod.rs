//! The audit log, and each entity's part of it.

mod server;

use leptos::prelude::*;
use rolegate_core::{Kind, Page};
use rolegate_leptos::Can;

use server::{Entry, Filter, list_audit};

use crate::{
    editing::{Saver, Submission, edit_view, kind_name},
    text::{t, tf},
    ui::{
        Address, Console, badge, button, date_time_input, empty, exact_time, heading, icon, link, loaded, page, pager,
        search_box, table,
    },
};

const PARAMETERS: [&str; 5] = ["actor", "kind", "key", "from", "until"];

pub fn view() -> AnyView {
    let address = Address::new();
    let set = |name: &'static str| Callback::new(move |value: String| address.set(&[(name, value.trim())]));
    let option = |kind: &Kind| {
        view! {
            <option value=kind.as_str() selected=address.get("kind") == kind.as_str()>
                {kind_name(*kind)}
            </option>
        }
    };
    let date = |name, label| view! { <label class="check">{label}{date_time_input(None, label, address.get(name), set(name))}</label> };
    let filters = view! {
        <div class="toolbar">
            {search_box(t("Actor"), address.get("actor"), set("actor"))}
            <select aria-label=t("Kind") on:change=move |event| address.set(&[("kind", &event_target_value(&event))])>
                <option value="">{t("Everything")}</option>
                {Kind::ALL.iter().rev().map(option).collect_view()}
            </select> {search_box(t("Key or username"), address.get("key"), set("key"))} {date("from", t("From"))}
            {date("until", t("Until"))}
        </div>
    };
    let filter = move || {
        let [actor, kind, key, from, until] = PARAMETERS.map(|name| address.optional(name));
        Filter { actor, kind: kind.and_then(|kind| Kind::named(&kind)), key, from, until, offset: address.offset() }
    };
    let download = move || {
        let values = PARAMETERS.map(|name| address.get(name));
        link(
            "/rbac/api/v1/audit.csv",
            &PARAMETERS.into_iter().zip(values.iter().map(String::as_str)).collect::<Vec<_>>(),
        )
    };
    let export = view! {
        <a class="button" href=download download="">
            {icon("download")}
            {t("Export")}
        </a>
    };
    let log = log(Signal::derive(filter), address.turn_page(), Callback::new(|()| ()));
    page(
        t("Audit log"),
        t("Who changed what, when and from where, and who signed in."),
        export.into_any(),
        vec![filters.into_any(), log],
    )
}

/// Shown to those who may read the log.
pub fn history(kind: Kind, key: &str, on_undone: Callback<()>) -> AnyView {
    let (key, offset) = (StoredValue::new(key.to_owned()), RwSignal::new(0));
    let filter = Signal::derive(move || Filter {
        kind: Some(kind),
        key: Some(key.get_value()),
        offset: offset.get(),
        ..Filter::default()
    });
    let turn = Callback::new(move |to| offset.set(to));
    view! {
        <Can group="rolegate.audit" action="show">
            <section class="section wide" aria-label=t("History")>
                <h2>{t("History")}</h2>
                {log(filter, turn, on_undone)}
            </section>
        </Can>
    }
    .into_any()
}

fn log(filter: Signal<Filter>, turn: Callback<u32>, on_undone: Callback<()>) -> AnyView {
    let (saves, saver) = (Console::get().saves, Saver::get());
    let show = move |found: Page<Entry>| {
        if found.total == 0 {
            return empty(t("No entries"), t("Changes and sign-ins appear here."));
        }
        let rows = found.items.into_iter().map(|entry| row(entry, saver, on_undone)).collect();
        let table = table(t("Audit entries"), [t("When"), t("Who"), t("What"), ""].map(heading).into(), rows);
        view! { <div class="log">{table}{pager(found.total, filter.get_untracked().offset, turn)}</div> }.into_any()
    };
    loaded(move || (filter.get(), saves.get()), |(filter, _)| list_audit(filter), show)
}

fn event(entry: &Entry) -> AnyView {
    let (tone, title) = match entry.action.as_str() {
        "sign_in" => ("", t("Signed in")),
        "sign_in_failed" => ("bad", t("Failed sign-in")),
        "sign_out" => ("", t("Signed out")),
        "sessions_ended" => ("warn", t("Sessions ended")),
        "password_changed" => ("warn", t("Password changed")),
        "totp_enabled" => ("good", t("One-time codes switched on")),
        "totp_disabled" => ("warn", t("One-time codes switched off")),
        "token_created" => ("warn", t("Token created")),
        "token_revoked" => ("warn", t("Token revoked")),
        other => ("", other),
    };
    let detail = entry.action.starts_with("token").then(|| entry.detail.clone());
    view! {
        {badge(tone, title)}
        " "
        {entry.user.clone().unwrap_or_else(|| t("unknown user").into())}
        " "
        <small>{detail}</small>
    }
    .into_any()
}

fn row(entry: Entry, saver: Saver, on_undone: Callback<()>) -> Vec<AnyView> {
    let actor = entry
        .actor
        .clone()
        .unwrap_or_else(|| if entry.address.is_some() { t("Not signed in") } else { t("System") }.into());
    let origin = entry.address.iter().chain([&entry.via]).cloned().collect::<Vec<_>>().join(" · ");
    let (id, unlisted) = (entry.id, entry.changes.total - entry.changes.items.len() as u64);
    let can_undo = entry.changes.items.iter().any(|edit| edit.before != edit.after);
    let what = match entry.action.as_str() {
        "change" => {
            let rest = |count: u64| tf("and {0} more in the same change", &[&count.to_string()]);
            let more = (unlisted > 0).then(|| view! { <small>{rest(unlisted)}</small> });
            let mut edits: Vec<AnyView> = entry.changes.items.into_iter().map(edit_view).collect();
            let folded = edits.split_off(edits.len().min(if edits.len() > 3 { 1 } else { 3 }));
            if folded.is_empty() {
                (edits, more).into_any()
            } else {
                view! {
                    {edits}
                    <details>
                        <summary>{rest(unlisted + folded.len() as u64)}</summary>
                        {folded}
                        {more}
                    </details>
                }
                .into_any()
            }
        }
        _ => event(&entry),
    };
    let undo = can_undo.then(|| button("quiet", t("Undo"), move || saver.save(Submission::Undo(id), None, on_undone)));
    vec![
        exact_time(&entry.at),
        view! { {actor}<small class="line">{origin}</small> }.into_any(),
        what,
        view! { <div class="row-actions">{undo}</div> }.into_any(),
    ]
}

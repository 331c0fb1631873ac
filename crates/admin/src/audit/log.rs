use leptos::{either::Either, prelude::*};
use rolegate_core::{Page, internal::builtin, report::Edit};
use rolegate_leptos::{internal::BuiltIns, use_rbac};

use super::server::{Event, Filter, list_audit, list_changes};
use crate::{
    editing::{EditView, Saver, Submission},
    text::{t, tf},
    ui::{Action, Badge, Column, Empty, Loaded, LocalTime, Pager, Table, Tone, saves},
};

#[component]
pub(super) fn Log(filter: Signal<Filter>, turn: Callback<u32>, on_undone: Callback<()>) -> impl IntoView {
    let (saver, rbac) = (Saver::current(), use_rbac());
    let is_writer = untrack(|| builtin::ALL.iter().any(|it| it.action != builtin::SHOW && rbac.has(*it)));
    let who = |event: &Event| {
        let (actor, origin) =
            (actor_of(event), Vec::from_iter(event.address.iter().map(String::as_str).chain([way_in(&event.via)])));
        view! { {actor}<small class="line">{origin.join(" · ")}</small> }
    };
    let what = |event: &Event| match event.action.as_str() {
        "change" => Either::Left(view! { <Changes event=event.clone() /> }),
        _ => Either::Right(view! { <AccountEvent event=event.clone() /> }),
    };
    let undo = move |event: &Event| {
        let id = event.id;
        let on_click = Callback::new(move |()| saver.save_then(Submission::Undo(id), None, on_undone));
        let changed_an_entity = event.changes.items.iter().any(|edit| edit.before != edit.after);
        let is_offered = changed_an_entity && (is_writer || event.barred.is_none());
        is_offered.then(|| view! { <Action label=t("Undo") obstacle=event.barred.clone() on_click /> })
    };
    let columns = vec![
        Column::new(
            t("When"),
            |event: &Event| view! { <LocalTime at=event.at with_seconds=true /><small class="line">{format!("#{}", event.id)}</small> },
        ),
        Column::new(t("Who"), who),
        Column::new(t("What"), what),
        Column::actions(undo),
    ];
    let show = move |found: Page<Event>| match (found.total, columns.clone()) {
        (0, _) => Either::Left(view! { <Empty title=t("No entries") advice=t("Changes and sign-ins appear here.") /> }),
        (total, columns) => Either::Right(view! {
            <div class="log">
                <Table label=t("Audit entries") columns rows=found.items />
                <Pager total offset=filter.get().offset turn />
            </div>
        }),
    };
    view! { <Loaded source=move || (filter.get(), saves()) fetch=|(filter, _)| list_audit(filter) children=show /> }
}

fn way_in(via: &str) -> &str {
    match via {
        "browser" => t("browser"),
        "token" => t("token"),
        "library" => t("library"),
        "api" => t("api"),
        "cli" => t("cli"),
        "demo" => t("demo"),
        "code" => t("a declaration in code"),
        other => other,
    }
}

pub fn actor_of(event: &Event) -> String {
    event.actor.clone().unwrap_or_else(|| if event.address.is_some() { t("Not signed in") } else { t("System") }.into())
}

#[component]
fn AccountEvent(event: Event) -> impl IntoView {
    let (tone, title) = match event.action.as_str() {
        "sign_in" => (Tone::Plain, t("Signed in")),
        "sign_in_failed" => (Tone::Bad, t("Failed sign-in")),
        "sign_out" => (Tone::Plain, t("Signed out")),
        "sessions_ended" => (Tone::Warn, t("Sessions ended")),
        "password_changed" => (Tone::Warn, t("Password changed")),
        "totp_enabled" => (Tone::Good, t("One-time codes switched on")),
        "totp_disabled" => (Tone::Warn, t("One-time codes switched off")),
        "recovery_codes_renewed" => (Tone::Warn, t("Recovery codes renewed")),
        "token_created" => (Tone::Warn, t("Token created")),
        "token_revoked" => (Tone::Warn, t("Token revoked")),
        "invited" => (Tone::Warn, t("Invited")),
        "invitation_withdrawn" => (Tone::Plain, t("Invitation withdrawn")),
        "reset_asked" => (Tone::Plain, t("Reset asked for")),
        "link_used" => (Tone::Warn, t("Link used")),
        "mail_failed" => (Tone::Bad, t("Mail failed")),
        "linked" => (Tone::Warn, t("Linked to the provider")),
        "provisioned" => (Tone::Plain, "SCIM"),
        "provider_skipped" => (Tone::Bad, t("Skipped")),
        "deny_kept" => (Tone::Warn, t("Denies kept")),
        "deactivation_refused" => (Tone::Bad, t("Deactivation refused")),
        "address_confirmed" => (Tone::Warn, t("Address confirmed")),
        "request_made" => (Tone::Plain, t("Role asked for")),
        "request_approved" => (Tone::Good, t("Request approved")),
        "request_declined" => (Tone::Bad, t("Request declined")),
        "request_withdrawn" => (Tone::Plain, t("Request withdrawn")),
        "request_expired" | "request_ended" => (Tone::Plain, t("Request lapsed")),
        "request_returned" => (Tone::Plain, t("Role handed back")),
        other => (Tone::Plain, other),
    };
    let (text, detail) = (
        title.to_owned(),
        Some(event.detail).filter(|detail| {
            detail.contains(' ') || !["sign_in_failed", "sessions_ended"].contains(&event.action.as_str())
        }),
    );
    view! { <Badge tone text />" "{event.user.unwrap_or_else(|| t("unknown user").into())}" "<small>{detail}</small> }
}

fn edit_views(edits: Vec<Edit>) -> impl IntoView {
    edits.into_iter().map(|edit| view! { <EditView edit /> }).collect_view()
}

/// Up to three are shown. Of more, all but the first are folded away.
#[component]
fn Changes(event: Event) -> impl IntoView {
    let Event { id, changes: Page { items: mut shown, total, .. }, undoes, .. } = event;
    let is_whole = total == shown.len() as u64;
    let folded = shown.split_off(if shown.len() > 3 { 1 } else { shown.len() });
    let (rest, is_open) = (total - shown.len() as u64, RwSignal::new(false));
    let inside = match is_whole {
        true => edit_views(folded).into_any(),
        false => (move || is_open.get().then(|| view! { <AllChanges id /> })).into_any(),
    };
    let summary = tf("and {0} more in the same change", &[&rest.to_string()]);
    view! {
        {undoes.map(|entry| view! { <p class="undo"><Badge tone=Tone::Warn text=tf("Undo of #{0}", &[&entry.to_string()]) /></p> })}
        {edit_views(shown)}
        {(rest > 0).then(|| view! { <details on:toggle=move |_| is_open.set(true) prop:open=false><summary>{summary}</summary>{inside}</details> })}
    }
}

#[component]
fn AllChanges(id: i64) -> impl IntoView {
    let offset = RwSignal::new(0);
    let show = move |Page { items, total, .. }| {
        view! {
            <p class="hint">{tf("The whole change has these {0} parts:", &[&total.to_string()])}</p>
            {edit_views(items)}
            <Pager total offset=offset.get_untracked() turn=Callback::new(move |to| offset.set(to)) />
        }
    };
    view! { <Loaded source=move || offset.get() fetch=move |offset| list_changes(id, offset) children=show /> }
}

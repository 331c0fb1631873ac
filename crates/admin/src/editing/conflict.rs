//! The way on when someone else has saved the entity first.

use leptos::prelude::*;
use rolegate_leptos::{Code, Failure};

use super::{
    entry::{AnyEntity, Entry},
    server::rebase_entity,
};
use crate::{
    text::t,
    ui::{Task, tell},
};

/// A button, while a form's save is refused as stale.
#[component]
pub fn KeepMine(
    error: RwSignal<Option<Failure>>,
    /// The entity's key, what the form started from, and what it has now.
    edit: Callback<(), Option<(String, AnyEntity, AnyEntity)>>,
    /// Gets the entity as it is saved, and with the form's changes.
    on_merged: Callback<(Entry, AnyEntity)>,
) -> impl IntoView {
    let task = Task::new(error);
    let reload = move |_| {
        let Some((key, base, mine)) = untrack(|| edit.run(())) else { return };
        task.run(rebase_entity(key, base, mine), move |merged| {
            on_merged.run(merged);
            tell(t("Loaded their changes and kept yours. Look it over, and save again.").into());
        });
    };
    let is_stale = move || error.read().as_ref().is_some_and(|failure| failure.code == Code::Stale);
    view! { <Show when=is_stale><button type="button" on:click=reload>{t("Reload and keep my changes")}</button></Show> }.into_any()
}

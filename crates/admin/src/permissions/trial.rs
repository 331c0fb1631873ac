//! Tries patterns on a sample path while they are typed.

use std::collections::BTreeMap;

use leptos::{prelude::*, server_fn::codec::Json, task::spawn_local};
use reactive_stores::Field;
use rolegate_core::report::PatternTrial;
use rolegate_leptos::{Failure, internal::ADMINISTERING, require};
#[cfg(feature = "ssr")]
use {rolegate_axum::internal::AccessChecks, rolegate_core::internal::builtin};

use super::query::read_query;
use crate::{
    text::t,
    ui::{Badge, Tone, lines},
};

/// The query's trial comes last.
#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "try_patterns", input = Json, output = crate::ui::Reply)]
async fn try_patterns(
    patterns: Vec<String>,
    query: Option<BTreeMap<String, String>>,
    sample: String,
) -> Result<Vec<PatternTrial>, Failure> {
    let access = rolegate_leptos::access()?;
    access.needs(builtin::PERMISSIONS_SHOW)?;
    let language = access.language();
    let trials = move || {
        Ok(patterns
            .iter()
            .take(500)
            .map(|pattern| rolegate_core::try_pattern(pattern.trim(), sample.trim(), language))
            .chain(query.map(|query| rolegate_core::internal::try_query(&query, sample.trim(), language)))
            .collect())
    };
    Ok(rolegate_store::blocking(trials).await?)
}

/// `patterns` and `except` have one to a line.
#[component]
pub fn Trial(
    patterns: Field<String>,
    #[prop(optional)] except: Option<Field<String>>,
    #[prop(optional)] query: Option<Field<String>>,
) -> impl IntoView {
    let (sample, trials) = (RwSignal::new(String::new()), RwSignal::new(<[Vec<PatternTrial>; 3]>::default()));
    let asked = Memo::new(move |_| {
        let query = query.and_then(|it| read_query(&it.read()).ok()).filter(|it| !it.is_empty());
        (lines(&patterns.read()), except.map(|it| lines(&it.read())).unwrap_or_default(), query, sample.get())
    });
    Effect::new(move || {
        let question = asked.get();
        spawn_local(async move {
            let (patterns, except, query, sample) = &question;
            let mut matching = match patterns.is_empty() {
                true => Vec::new(),
                false => try_patterns([&patterns[..], except].concat(), query.clone(), sample.clone())
                    .await
                    .unwrap_or_default(),
            };
            let of_query = Vec::from_iter(matching.pop_if(|_| query.is_some()));
            let excepting = matching.split_off(patterns.len().min(matching.len()));
            if asked.try_get_untracked() == Some(question) {
                trials.set([matching, excepting, of_query]);
            }
        });
    });
    let verdict = move || {
        let [trials, exceptions, of_query] = trials.get();
        let is_tried = !sample.read().trim().is_empty() && trials.iter().any(|trial| trial.error.is_none());
        let result = is_tried.then(|| match trials.iter().filter_map(|trial| trial.matches).max() {
            Some(true) if exceptions.iter().any(|it| it.matches == Some(true)) => {
                (Tone::Bad, t("Left out by an exception"))
            }
            Some(true) if of_query.iter().any(|it| it.matches != Some(true)) => (Tone::Bad, t("Left out by the query")),
            Some(true) => (Tone::Good, t("Matches")),
            Some(false) => (Tone::Bad, t("Does not match")),
            None => (Tone::Warn, t("Not a valid path")),
        });
        let note = |trial: PatternTrial| {
            let (class, note) =
                trial.error.map(|error| ("rg-error", error)).or(trial.warning.map(|warning| ("warning", warning)))?;
            Some(view! { <p class=class>{note}</p> })
        };
        (
            result.map(|(tone, text)| view! { <Badge tone text /> }),
            trials.into_iter().chain(exceptions).chain(of_query).filter_map(note).collect_view(),
        )
    };
    view! {
        <div class="field trial">
            <label for="sample">{t("Try a path")}</label>
            <input
                id="sample"
                placeholder="/orders/42"
                autocomplete="off"
                spellcheck="false"
                prop:value=sample
                on:input=move |event| sample.set(event_target_value(&event))
            />
            <div aria-live="polite">{verdict}</div>
        </div>
    }
}

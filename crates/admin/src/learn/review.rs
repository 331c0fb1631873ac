//! The draft, to be mended, edited and then previewed.

use leptos::{either::Either, prelude::*};
use rolegate_core::{
    internal::builtin,
    traffic::{Learned, Mend},
};

use super::{draft::Draft, permissions::Permissions, public::PerhapsPublic, roles::Roles};
use crate::{
    editing::{ForecastView, Saver, Submission},
    text::{t, tf},
    ui::{Alert, Empty, May, Section, guard_unsaved, is_agreed},
};

/// Learns again with these mends, and tells the answer.
pub type Relearn = Callback<(Vec<Mend>, Callback<Result<Learned, rolegate_leptos::Failure>>)>;

/// `on_end` hears whether the draft was applied.
#[component]
pub fn Review(app: String, learned: Learned, relearn: Relearn, on_end: Callback<bool>) -> impl IntoView {
    let draft_of =
        |learned: &mut Learned| Draft::of(std::mem::take(&mut learned.draft), std::mem::take(&mut learned.rows));
    let (is_empty, mut learned) = (learned.rows.is_empty(), learned);
    let (draft, saver, is_open) = (RwSignal::new(draft_of(&mut learned)), Saver::current(), RwSignal::new(!is_empty));
    // One list of mends for each click.
    let (rest, history, edition) = (RwSignal::new(learned), RwSignal::new(Vec::<Vec<Mend>>::new()), RwSignal::new(0));
    let (is_busy, has_lost_edits, error) = (RwSignal::new(false), RwSignal::new(false), RwSignal::new(None));
    guard_unsaved(is_open.into());

    let follow = move |wanted: Vec<Vec<Mend>>| {
        if std::mem::replace(&mut *is_busy.write(), true) {
            return;
        }
        let mends = wanted.concat();
        let done = Callback::new(move |answer: Result<Learned, _>| {
            is_busy.set(false);
            error.set(answer.as_ref().err().cloned());
            let Ok(mut learned) = answer else { return };
            let mut new = draft_of(&mut learned);
            has_lost_edits.set(!new.keep_edits_of(&draft.read_untracked()));
            draft.set(new);
            rest.set(learned);
            history.set(wanted.clone());
            *edition.write() += 1;
        });
        relearn.run((mends, done));
    };
    let owner = StoredValue::new(Owner::current());
    // The answer outlives the row that was clicked.
    let follow = move |wanted| {
        owner.get_value().into_iter().zip([wanted]).for_each(|(owner, wanted)| owner.with(|| follow(wanted)))
    };
    let mend = Callback::new(move |mends| follow([history.get_untracked(), vec![mends]].concat()));
    let undo =
        move |_| follow(history.get_untracked().split_last().map(|(_, earlier)| earlier.to_vec()).unwrap_or_default());

    let end = Callback::new(move |is_applied| {
        is_open.set(false);
        on_end.run(is_applied);
    });
    let on_saved = Callback::new(move |()| end.run(true));
    let preview =
        move |_| saver.save_then(Submission::Draft(Box::new(draft.read_untracked().finish())), None, on_saved);
    let discard = move |_| {
        if is_empty || is_agreed(t("Discard this draft and your changes to it?")) {
            end.run(false);
        }
    };
    let tables = match is_empty {
        true => Either::Left(
            view! { <Empty title=t("Nothing to add") advice=t("The notes above say what was left out.") /> },
        ),
        false => Either::Right(view! {
            <Section title=t("Permissions") about=t("Untick what nobody should have been able to do. Click a part of a route to make it a placeholder, or words again.") wide=true>
                <Permissions draft edition=edition.into() mend />
            </Section>
            <Section title=t("Roles") about=t("As few as give each person exactly what they used. Name them as your team would.") wide=true><Roles draft /></Section>
        }),
    };
    let forecast = move || rest.read().forecast.clone().map(|forecast| view! { <ForecastView forecast /> });
    let notes = move || rest.read().notes.iter().map(|note| view! { <li>{note.clone()}</li> }).collect_view();
    let public = move || {
        let Learned { public_candidates, public_permissions, .. } = rest.get();
        untrack(|| view! { <PerhapsPublic patterns=public_candidates files=public_permissions /> })
    };
    let standing = move || {
        let forecast = rest.read().forecast.clone().filter(|forecast| forecast.tried > 0)?;
        Some(tf("Later requests refused: {0} of {1}", &[&forecast.refused.to_string(), &forecast.tried.to_string()]))
    };
    let lost = t("Some of your edits had no place in the mended draft. Check its ticks, titles and roles.");
    view! {
        <div class="draft" aria-busy=move || is_busy.get().to_string()>
            <h2>{tf("Draft for the app {0}", &[&app])}</h2>
            {forecast}
            <ul class="warnings" tabindex="0" aria-label=t("Notes")>{notes}</ul>
            {tables}
            {public}
            <div class="actions">
                <Alert error />
                {move || has_lost_edits.get().then(|| view! { <p class="warning" role="status">{lost}</p> })}
                <span class="standing" role="status">{move || if is_busy.get() { Some(t("Working…").into()) } else { standing() }}</span>
                <May permission=builtin::POLICY_EDIT>
                    <button type="button" class="primary" disabled=move || is_empty || is_busy.get() on:click=preview>{t("Preview")}</button>
                </May>
                <button type="button" hidden=move || history.read().is_empty() on:click=undo>{t("Undo the last mend")}</button>
                <button type="button" on:click=discard>{t("Discard")}</button>
            </div>
        </div>
    }
}

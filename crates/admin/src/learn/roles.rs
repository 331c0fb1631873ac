//! A draft's roles, to be named and trimmed.

use leptos::prelude::*;
use rolegate_core::Kind;

use super::{
    cells::{input, page_of},
    draft::{Draft, Edited, Team},
};
use crate::{
    editing::list_entities,
    text::{t, tf},
    ui::{Column, Pager, RemovableChip, Table, run, window_at},
};

type Row = (usize, Edited<Team>);

/// Among the roles whose names contain a key, the one that has it is looked for in so many.
const NAMESAKES: u32 = 200;
const CHIPS_SHOWN: usize = 40;

#[component]
pub fn Roles(draft: RwSignal<Draft>) -> impl IntoView {
    let (offset, unfolded) = (RwSignal::new(0), RwSignal::new(Vec::<usize>::new()));
    let chips = move |title, list: fn(&mut Team) -> &mut Vec<String>| {
        Column::new(title, move |&(at, ref team): &Row| {
            let mut all = std::mem::take(list(&mut team.now.clone()));
            draft.with_untracked(|draft| {
                let dropped = draft.dropped();
                all.retain(|key| !dropped.contains(key.as_str()));
            });
            let shown = if unfolded.read_untracked().contains(&at) { all.len() } else { CHIPS_SHOWN };
            let chip = move |text: &String| {
                let gone = text.clone();
                let on_remove =
                    Callback::new(move |()| list(&mut draft.write().teams[at].now).retain(|other| *other != gone));
                view! { <RemovableChip text=text.clone() on_remove /> }
            };
            let more = (all.len() > shown).then(|| {
                view! { <button type="button" class="quiet" on:click=move |_| unfolded.write().push(at)>{tf("Show {0} more", &[&(all.len() - shown).to_string()])}</button> }
            });
            view! { <span class="chips">{all.iter().take(shown).map(chip).collect_view()}{more}</span> }
        })
    };
    move || {
        unfolded.track();
        let columns = vec![
            Column::new(t("Key and title"), move |(at, team): &Row| view! { <Names draft at=*at team=team.clone() /> }),
            chips(t("Members"), |team| &mut team.members),
            chips(t("Permissions"), |team| &mut team.role.allow),
        ];
        let (turn, total) = (Callback::new(move |to| offset.set(to)), draft.read().teams.len() as u64);
        let (offset, rows) = page_of(&draft.read().teams, offset.get());
        view! { <Table label=t("Roles") columns rows /><Pager total offset turn /> }
    }
}

#[component]
fn Names(draft: RwSignal<Draft>, at: usize, team: Edited<Team>) -> impl IntoView {
    let (number, key, clash) = ((at + 1).to_string(), RwSignal::new(team.now.role.key.clone()), RwSignal::new(None));
    let (learned, error) = (team.learned.role.key, RwSignal::new(None));
    Effect::new(move || {
        let typed = key.get();
        let is_twin =
            |(other, team): (usize, &Edited<Team>)| other != at && folded(&team.now.role.key) == folded(&typed);
        let has_twin = draft.read_untracked().teams.iter().enumerate().any(is_twin);
        clash.set(has_twin.then(|| t("Another role in this draft has this key.")));
        if !has_twin && typed != learned {
            let mut query = window_at(0);
            (query.q, query.limit) = (typed.clone(), Some(NAMESAKES));
            run(error, list_entities(Kind::Role, query), move |found| {
                if found.entries.iter().any(|role| folded(&role.key) == folded(&typed)) && key.get_untracked() == typed
                {
                    clash.set(Some(t("A role with this key exists. Its members would get these permissions, and these people would get all that it allows.")));
                }
            });
        }
    });
    let set_key = move |text: String| {
        draft.write_untracked().teams[at].now.role.key.clone_from(&text);
        key.set(text);
    };
    (
        input(tf("Key of role {0}", &[&number]), team.now.role.key, set_key),
        input(tf("Title of role {0}", &[&number]), team.now.role.title, move |text| {
            draft.write_untracked().teams[at].now.role.title = text
        }),
        move || clash.get().map(|text| view! { <p class="warning" role="status">{text}</p> }),
    )
}

/// Near enough for a warning. The preview has the last word.
fn folded(key: &str) -> String {
    key.trim().to_lowercase()
}

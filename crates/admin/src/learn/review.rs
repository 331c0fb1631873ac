//! The draft, to be edited and then previewed.

use super::public::PerhapsPublic;
use leptos::{either::Either, prelude::*};
use rolegate_core::{Permission, Role, internal::builtin, traffic::Learned};

use super::draft::Draft;
use crate::{
    editing::{Saver, Submission},
    text::{t, tf},
    ui::{Column, Empty, May, PAGE_SIZE, Pager, RemovableChip, Section, Table, guard_unsaved, lines},
};

/// Typing changes it without drawing the tables again.
type Shared = RwSignal<Draft>;

const CHIPS_SHOWN: usize = 40;

/// `on_end` hears whether the draft was applied.
#[component]
pub fn Review(app: String, learned: Learned, on_end: Callback<bool>) -> impl IntoView {
    let Learned { draft, notes, public_candidates, public_permissions, .. } = learned;
    let is_empty = draft.permissions.is_empty() && draft.roles.is_empty();
    let (draft, saver, is_open) = (RwSignal::new(Draft::of(draft)), Saver::current(), RwSignal::new(!is_empty));
    guard_unsaved(is_open.into());
    let end = Callback::new(move |is_applied| {
        is_open.set(false);
        on_end.run(is_applied);
    });
    let on_saved = Callback::new(move |()| end.run(true));
    let preview =
        move |_| saver.save_then(Submission::Draft(Box::new(draft.read_untracked().finish())), None, on_saved);
    let tables = match is_empty {
        true => Either::Left(
            view! { <Empty title=t("Nothing to add") advice=t("The notes above say what was left out.") /> },
        ),
        false => Either::Right(view! {
            <Section title=t("Permissions") about=t("Untick what nobody should have been able to do.") wide=true><Permissions draft /></Section>
            <Section title=t("Roles") about=t("As few as give each person exactly what they used. Name them as your team would.") wide=true><Roles draft /></Section>
        }),
    };
    view! {
        <div class="draft">
            <h2>{tf("Draft for the app {0}", &[&app])}</h2>
            <ul class="warnings" tabindex="0" aria-label=t("Notes")>{notes.into_iter().map(|note| view! { <li>{note}</li> }).collect_view()}</ul>
            {tables}
            <PerhapsPublic patterns=public_candidates files=public_permissions />
            <div class="actions">
                <May permission=builtin::POLICY_EDIT>
                    <button type="button" class="primary" disabled=is_empty on:click=preview>{t("Preview")}</button>
                </May>
                <button type="button" on:click=move |_| end.run(false)>{t("Discard")}</button>
            </div>
        </div>
    }
}

fn input(label: String, value: String, set: impl Fn(String) + 'static) -> AnyView {
    let shown = value.clone();
    view! { <input aria-label=label spellcheck="false" value=shown prop:value=value on:input=move |event| set(event_target_value(&event)) /> }.into_any()
}

/// One page of a list, each item with its position.
fn page_of<T: Clone>(items: &[T], offset: u32) -> Vec<(usize, T)> {
    items.iter().cloned().enumerate().skip(offset as usize).take(PAGE_SIZE as usize).collect()
}

#[component]
fn Permissions(draft: Shared) -> impl IntoView {
    type Row = (usize, (bool, Permission));
    let offset = RwSignal::new(0);
    let keep = move |(at, (is_kept, permission)): &Row| {
        let (at, is_kept, label) = (*at, *is_kept, tf("Keep {0}", &[&permission.key]));
        let toggle = move |event| draft.write().permissions[at].0 = event_target_checked(&event);
        view! { <input class="select" type="checkbox" aria-label=label prop:checked=is_kept on:change=toggle /> }
    };
    let title = move |&(at, (_, ref permission)): &Row| {
        let set = move |text| draft.write_untracked().permissions[at].1.title = text;
        (
            input(tf("Title of {0}", &[&permission.key]), permission.title.clone(), set),
            view! { <small class="line">{permission.key.clone()}</small> },
        )
    };
    let paths = move |&(at, (_, ref permission)): &Row| {
        let set = move |text| draft.write_untracked().permissions[at].1.pattern = Some(text);
        let except = permission.except.as_ref().map(|patterns| {
            let (label, rows, text) = (tf("Exceptions of {0}", &[&permission.key]), patterns.len().clamp(1, 4), patterns.join("\n"));
            let set = move |event| draft.write_untracked().permissions[at].1.except = Some(lines(&event_target_value(&event)));
            view! { <label class="except"><small>{t("except")}</small><textarea aria-label=label rows=rows spellcheck="false" prop:value=text on:input=set></textarea></label> }
        });
        (input(tf("Pattern of {0}", &[&permission.key]), permission.pattern.clone().unwrap_or_default(), set), except)
    };
    move || {
        let columns = vec![
            Column::new("", keep).headed(|| view! { <span class="hidden">{t("Keep")}</span> }),
            Column::new(t("Title"), title),
            Column::new(t("Methods"), |(_, (_, permission)): &Row| permission.methods.join(", ")),
            Column::new(t("Pattern"), paths),
        ];
        let (offset, turn, all) =
            (offset.get(), Callback::new(move |to| offset.set(to)), draft.read_untracked().permissions.clone());
        view! { <Table label=t("Permissions") columns rows=page_of(&all, offset) /><Pager total=all.len() as u64 offset turn /> }
    }
}

#[component]
fn Roles(draft: Shared) -> impl IntoView {
    type Row = (usize, (Role, Vec<String>));
    let offset = RwSignal::new(0);
    let names = move |&(at, (ref role, _)): &Row| {
        let number = (at + 1).to_string();
        let key = input(tf("Key of role {0}", &[&number]), role.key.clone(), move |text| {
            draft.write_untracked().roles[at].0.key = text
        });
        (
            key,
            input(tf("Title of role {0}", &[&number]), role.title.clone(), move |text| {
                draft.write_untracked().roles[at].0.title = text
            }),
        )
    };
    let chips = move |title, list: fn(&mut (Role, Vec<String>)) -> &mut Vec<String>| {
        Column::new(title, move |(at, row): &Row| {
            let (at, all) = (*at, list(&mut row.clone()).clone());
            let all: Vec<String> = all.into_iter().filter(|key| draft.read_untracked().keeps(key)).collect();
            let chip = move |text: &String| {
                let gone = text.clone();
                let on_remove =
                    Callback::new(move |()| list(&mut draft.write().roles[at]).retain(|other| *other != gone));
                view! { <RemovableChip text=text.clone() on_remove /> }
            };
            let more = all.len().checked_sub(CHIPS_SHOWN + 1).map(|more| format!("+{}", more + 1));
            view! { <span class="chips">{all.iter().take(CHIPS_SHOWN).map(chip).collect_view()}{more}</span> }
        })
    };
    move || {
        let columns = vec![
            Column::new(t("Key and title"), names),
            chips(t("Members"), |(_, members)| members),
            chips(t("Permissions"), |(role, _)| &mut role.allow),
        ];
        let (offset, turn, all) = (offset.get(), Callback::new(move |to| offset.set(to)), draft.read().roles.clone());
        view! { <Table label=t("Roles") columns rows=page_of(&all, offset) /><Pager total=all.len() as u64 offset turn /> }
    }
}

//! Ticking rows of a list, and acting on them together.

use leptos::{context::Provider, prelude::*};
use rolegate_core::internal::builtin;
use rolegate_core::{Kind, Query};

use super::{
    area::Area,
    bulk::{Bulk, Chosen, Deed},
    entry::Entry,
    saver::Saver,
    submission::Submission,
};
use crate::{
    text::{t, tf},
    ui::{Column, FormState, is_live},
};

#[derive(Clone, Copy)]
pub struct Selection {
    area: Area,
    keys: RwSignal<Vec<String>>,
    /// Whether it takes in the list's other pages too.
    is_whole: RwSignal<bool>,
    query: Signal<Query>,
    /// How many the list has, if that is more than its page shows.
    beyond_page: RwSignal<Option<u64>>,
    /// For the pickers among its controls.
    form: FormState,
    saver: Saver,
}

impl Selection {
    pub(super) fn new(area: Area, query: Signal<Query>) -> Self {
        let (keys, is_whole, beyond_page) = Default::default();
        Self { area, keys, is_whole, query, beyond_page, form: FormState::new("selection"), saver: Saver::current() }
    }

    pub(super) fn is_of_use(area: Area) -> bool {
        area.may(builtin::DELETE) || (has_switch(area) && area.may(builtin::EDIT))
    }

    pub(super) fn clear(self) {
        self.keys.set(Vec::new());
        self.is_whole.set(false);
    }

    pub fn chosen(self) -> Chosen {
        match self.is_whole.get_untracked() {
            true => Chosen::Matching(Box::new(self.query.get_untracked())),
            false => Chosen::Keys(self.keys.get_untracked()),
        }
    }

    /// Does this to all that are selected, as one change.
    pub fn save(self, deed: Deed) {
        self.saver.save(Submission::Bulk(Box::new(Bulk { kind: self.area.kind, chosen: self.chosen(), deed })));
    }

    /// The same with what has been picked, or typed into a picker.
    pub fn save_picked(self, deed: impl FnOnce() -> Deed + 'static) {
        self.form.once_settled(move || self.save(deed()));
    }

    pub(super) fn column(self, entries: &[Entry], total: u64) -> Column<Entry> {
        let beyond_page = (total > entries.len() as u64).then_some(total);
        Effect::new(move || self.beyond_page.set(beyond_page));
        let obstacle = move |entry: &Entry| {
            if entry.builtin {
                return Some(t("This is built in and cannot be changed.").to_owned());
            }
            let has_way = entry.barred.delete.is_none()
                || (has_switch(self.area) && (entry.barred.edit.is_none() || entry.barred.switch.is_none()));
            let reason = if has_switch(self.area) { &entry.barred.edit } else { &entry.barred.delete };
            reason.clone().filter(|_| !has_way)
        };
        let open = move |entry: &Entry| obstacle(entry).is_none().then(|| entry.key.clone());
        let all: Vec<String> = entries.iter().filter_map(open).collect();
        let one = move |entry: &Entry| {
            view! { <Tick label=tf("Select {0}", &[&entry.key]) keys=open(entry).into_iter().collect() obstacle=obstacle(entry) selection=self /> }
        };
        Column::new("", one).headed(
            move || view! { <Tick label=t("Select all").into() keys=all.clone() obstacle=None selection=self /> },
        )
    }
}

fn has_switch(area: Area) -> bool {
    matches!(area.kind, Kind::User | Kind::Role)
}

#[component]
fn Tick(label: String, keys: Vec<String>, obstacle: Option<String>, selection: Selection) -> impl IntoView {
    let (is_idle, keys, is_live) = (keys.is_empty(), StoredValue::new(keys), is_live());
    let is_checked = move || {
        !is_idle
            && (selection.is_whole.get() || keys.read_value().iter().all(|key| selection.keys.read().contains(key)))
    };
    let toggle = move |event| {
        selection.keys.update(|selected| {
            selected.retain(|key| !keys.read_value().contains(key));
            selected.extend(keys.get_value().into_iter().filter(|_| event_target_checked(&event)));
        });
        selection.is_whole.set(false);
    };
    view! {
        <input class="select" type="checkbox" aria-label=label title=obstacle disabled=move || is_idle || !is_live.get() prop:checked=is_checked on:change=toggle />
    }
}

/// `more` makes further ways to edit what is selected.
#[component]
pub(super) fn SelectionBar(selection: Selection, more: Option<Callback<Selection, AnyView>>) -> impl IntoView {
    let (area, count) = (selection.area, Memo::new(move |_| selection.keys.read().len()));
    let act = move |deed: Deed| move |_| selection.save(deed.clone());
    let extent = move || match (selection.beyond_page.get().map(|total| total.to_string()), selection.is_whole.get()) {
        (Some(total), true) => (tf("All {0} that match are selected", &[&total]), None),
        (total, _) => (tf("{0} selected", &[&count.get().to_string()]), total),
    };
    let widen = move || {
        let label = tf("Select all {0} that match", &[&extent().1?]);
        Some(
            view! { <button type="button" class="quiet" on:click=move |_| selection.is_whole.set(true)>{label}</button> },
        )
    };
    view! {
        <Show when=move || count.get() != 0>
            <div class="selection" role="group" aria-label=t("Selection")>
                <span class="extent"><strong>{move || extent().0}</strong>{widen}</span>
                <Show when=move || area.may(builtin::EDIT)>
                    <Provider value=selection.form>{more.map(|more| more.run(selection))}</Provider>
                    <Show when=move || has_switch(area)>
                        <button type="button" on:click=act(Deed::SetEnabled(true))>{t("Enable")}</button>
                        <button type="button" on:click=act(Deed::SetEnabled(false))>{t("Disable")}</button>
                    </Show>
                </Show>
                <Show when=move || area.may(builtin::DELETE)>
                    <button type="button" on:click=act(Deed::Delete)>{t("Delete")}</button>
                </Show>
            </div>
        </Show>
    }
}

//! Choosing entities. They are searched on the server, since there may be 100,000.

use std::collections::BTreeMap;

use leptos::{prelude::*, task::spawn_local};
use rolegate_core::Kind;
use rolegate_leptos::Failure;

use super::server::{Offer, pick, read_title};
use crate::{
    text::t,
    ui::{Bound, Combobox, Field, RemovableChip, Search, Suggestion},
};

pub async fn suggest(offer: Offer, text: String) -> Result<Vec<Suggestion>, Failure> {
    let choices = pick(offer, text).await?.into_iter();
    let suggestions = choices.map(|choice| Suggestion {
        detail: (choice.title != choice.key).then(|| choice.key.clone()),
        value: choice.key,
        title: choice.title,
    });
    Ok(suggestions.collect())
}

/// The titles of the roles that a page came with, by key.
#[derive(Clone)]
pub(super) struct KnownTitles(pub BTreeMap<String, String>);

/// An entity's title, once the server has told it. It stays `None` if there is none, or none for this viewer.
pub fn title_of(kind: Kind, key: String) -> Signal<Option<String>> {
    if let Some(title) =
        with_context(|KnownTitles(titles)| titles.get(&key).cloned()).flatten().filter(|_| kind == Kind::Role)
    {
        return Signal::stored(Some(title));
    }
    let title = RwSignal::new(None);
    Effect::new(move || {
        let asked = read_title(kind, key.clone());
        spawn_local(async move { _ = title.try_set(asked.await.ok().flatten()) });
    });
    title.into()
}

#[component]
pub fn Picker(
    #[prop(into)] id: String,
    #[prop(into)] offer: Signal<Offer>,
    on_pick: Callback<String>,
    /// With it, the box holds one key and reports whatever is typed. Without, it empties after each pick.
    #[prop(optional, into)]
    value: Option<Signal<String>>,
    /// For a box that has no `<label>`.
    #[prop(optional)]
    label: Option<&'static str>,
) -> impl IntoView {
    let search = Callback::new(move |text| -> Search { Box::pin(suggest(offer.get(), text)) });
    view! { <Combobox id search on_pick value label takes_text=value.is_none() /> }
}

/// One key, picked or typed.
#[component]
pub fn KeyField(
    label: &'static str,
    value: Bound<String>,
    offer: Offer,
    #[prop(optional)] hint: &'static str,
) -> impl IntoView {
    let Bound { name, value } = value;
    view! {
        <Field name label hint let:id>
            <Picker id offer value=Signal::derive(move || value.get()) on_pick=Callback::new(move |key| value.set(key)) />
        </Field>
    }
}

#[component]
pub fn KeysField(
    label: &'static str,
    value: Bound<Vec<String>>,
    #[prop(into)] offer: Signal<Offer>,
    #[prop(optional)] hint: &'static str,
) -> impl IntoView {
    let Bound { name, value } = value;
    let remove = move |key: &String| value.write().retain(|other| other != key);
    let add = Callback::new(move |key: String| {
        remove(&key);
        value.write().push(key);
    });
    let chip = move |key: String| {
        let title = title_of(offer.read_untracked().kind(), key.clone());
        view! { <RemovableChip text=key.clone() title on_remove=Callback::new(move |()| remove(&key)) /> }
    };
    view! {
        <Field name label hint let:id>
            <Picker id offer on_pick=add />
            <div class="chips" role="group" aria-label=t("Chosen")><For each=move || value.get() key=String::clone children=chip /></div>
        </Field>
    }
}

use leptos::prelude::*;

use crate::erased::{or_nothing, reactive};

#[component]
pub(crate) fn Alert(error: RwSignal<Option<String>>) -> impl IntoView {
    let draw = |message: String| view! { <p class="rg-error" role="alert">{message}</p> }.into_any();
    reactive(move || or_nothing(error.get().map(draw)))
}

/// Left to the browser, so that what is typed before the WebAssembly arrives is kept.
#[component]
pub(crate) fn Input(
    label: &'static str,
    name: &'static str,
    autocomplete: &'static str,
    #[prop(default = "text")] kind: &'static str,
) -> impl IntoView {
    view! {
        <label class="rg-field">
            <span>{label}</span>
            <input name=name type=kind autocomplete=autocomplete autocapitalize="none" spellcheck="false" required />
        </label>
    }
    .into_any()
}

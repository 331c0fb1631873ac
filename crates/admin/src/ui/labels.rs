use leptos::prelude::*;
use rolegate_leptos::Icon;

use super::focus::return_to_input;
use crate::text::tf;

#[derive(Clone, Copy, Default)]
pub enum Tone {
    #[default]
    Plain,
    Good,
    Bad,
    Warn,
}

impl Tone {
    pub fn class(self) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Good => "good",
            Self::Bad => "bad",
            Self::Warn => "warn",
        }
    }
}

#[component]
pub fn Badge(#[prop(optional)] tone: Tone, #[prop(into)] text: String) -> impl IntoView {
    view! { <span class=format!("badge {}", tone.class())>{text}</span> }.into_any()
}

/// The first few, and a count of the rest.
#[component]
pub fn Chips(texts: Vec<String>) -> impl IntoView {
    const SHOWN: usize = 6;
    let mut texts = texts;
    if texts.len() > SHOWN {
        let rest = texts.split_off(SHOWN - 1).len();
        texts.push(format!("+{rest}"));
    }
    let chips = texts.into_iter().map(|text| view! { <span class="chip">{text}</span> });
    view! { <span class="chips">{chips.collect_view()}</span> }.into_any()
}

#[component]
pub fn RemovableChip(
    text: String,
    /// Shown instead, once it is known.
    #[prop(optional)]
    title: Option<Signal<Option<String>>>,
    on_remove: Callback<()>,
) -> impl IntoView {
    let (label, key) = (tf("Remove {0}", &[&text]), text.clone());
    let remove = move |event| {
        return_to_input(&event);
        on_remove.run(());
    };
    view! {
        <span class="chip" title=key>
            {move || title.get().flatten().unwrap_or_else(|| text.clone())}
            <button type="button" aria-label=label on:click=remove><Icon name="x" /></button>
        </span>
    }
    .into_any()
}

/// Steps with arrows between them.
#[component]
pub fn Trail(steps: Vec<String>) -> impl IntoView {
    let steps = steps.into_iter().map(|step| view! { <li><span class="chip">{step}</span></li> });
    view! { <ol class="trail">{steps.collect_view()}</ol> }.into_any()
}

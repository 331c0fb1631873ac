//! The controls above a list.

use std::time::Duration;

use leptos::{ev::KeyboardEvent, html::Input, prelude::*};

/// Reports the text once typing pauses, and follows `value` when something else changes it.
#[component]
pub fn SearchBox(
    label: &'static str,
    #[prop(into)] value: Signal<String>,
    on_search: Callback<String>,
    /// What an empty box stands for.
    #[prop(optional)]
    placeholder: Option<&'static str>,
) -> impl IntoView {
    let (input, timer) = (NodeRef::<Input>::new(), StoredValue::new(None::<TimeoutHandle>));
    let reported = StoredValue::new(value.get_untracked());
    let report = move |text: String| {
        reported.try_set_value(text.clone());
        on_search.try_run(text);
    };
    let on_input = move |event| {
        let text = event_target_value(&event);
        timer.get_value().inspect(|timer| timer.clear());
        timer.set_value(set_timeout_with_handle(move || report(text), Duration::from_millis(200)).ok());
    };
    Effect::new(move || {
        if let (text, Some(input)) = (value.get(), input.get_untracked())
            && text.trim() != reported.read_value().trim()
        {
            input.set_value(&text);
            reported.set_value(text);
        }
    });
    // Text typed before the WebAssembly arrived has not been reported.
    input.on_load(move |input| {
        if reported.try_get_value().is_some_and(|text| text != input.value()) {
            report(input.value());
        }
    });
    // Enter must not submit a form that the box happens to be in.
    let on_key = |event: KeyboardEvent| {
        if event.key() == "Enter" {
            event.prevent_default();
        }
    };
    view! {
        <input
            node_ref=input
            class="search"
            type="search"
            aria-label=label
            placeholder=placeholder.unwrap_or(label)
            value=value.get_untracked()
            on:input=on_input
            on:keydown=on_key
        />
    }
    .into_any()
}

#[component]
pub fn Toggle(
    label: &'static str,
    #[prop(into)] is_on: Signal<bool>,
    on_change: Callback<bool>,
    #[prop(optional, into)] id: Option<String>,
) -> impl IntoView {
    let change = move |event| on_change.run(event_target_checked(&event));
    view! {
        <label class="check">
            <input id=id type="checkbox" checked=is_on.get_untracked() prop:checked=is_on on:change=change />
            {label}
        </label>
    }
    .into_any()
}

//! Times in the viewer's zone, which only the browser knows.

use js_sys::Date;
use leptos::prelude::*;
use wasm_bindgen::JsValue;

use crate::text::t;

/// From RFC 3339 to the local `2030-01-01T08:00:00`.
fn to_local(instant: &str) -> String {
    let date = Date::new(&JsValue::from_str(instant));
    if date.get_time().is_nan() {
        return String::new();
    }
    let shifted = Date::new(&JsValue::from_f64(date.get_time() - date.get_timezone_offset() * 60_000.0));
    String::from(shifted.to_iso_string()).chars().take(19).collect()
}

fn from_local(local: &str) -> String {
    let date = Date::new(&JsValue::from_str(local));
    if date.get_time().is_nan() { String::new() } else { date.to_iso_string().into() }
}

/// To the minute.
pub fn local_time(instant: &str) -> AnyView {
    time(instant, 16)
}

/// To the second.
pub fn exact_time(instant: &str) -> AnyView {
    time(instant, 19)
}

fn time(instant: &str, length: usize) -> AnyView {
    let (machine, instant) = (instant.to_owned(), instant.to_owned());
    let cut = move |time: &str| time.get(..length).unwrap_or_default().replacen('T', " ", 1);
    let shown = RwSignal::new(cut(&instant) + " UTC");
    Effect::new(move || shown.set(cut(&to_local(&instant))));
    view! { <time datetime=machine>{shown}</time> }.into_any()
}

/// When an assignment starts and ends. Either may be empty.
pub fn dates(from: &str, until: &str) -> AnyView {
    let date = |word, instant: &str| {
        (!instant.is_empty()).then(|| {
            view! {
                " "
                {word}
                " "
                {local_time(instant)}
            }
        })
    };
    (date(t("from"), from), date(t("until"), until)).into_any()
}

/// Takes and reports RFC 3339, or nothing.
pub fn date_time_input(id: Option<&'static str>, label: &str, instant: String, on_change: Callback<String>) -> AnyView {
    let input = NodeRef::<leptos::html::Input>::new();
    input.on_load(move |input| input.set_value(to_local(&instant).get(..16).unwrap_or_default()));
    let report = move |event| on_change.run(from_local(&event_target_value(&event)));
    view! {
        <input
            id=id
            type="datetime-local"
            max="9999-12-31T23:59"
            aria-label=label.to_owned()
            node_ref=input
            on:change=report
        />
    }
    .into_any()
}

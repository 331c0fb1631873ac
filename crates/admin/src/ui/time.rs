//! Times in the viewer's zone, which only the browser knows.

use js_sys::Date;
use leptos::{either::Either, html::Input, prelude::*};
use rolegate_core::{Source, Timestamp};
use wasm_bindgen::JsValue;

use crate::text::{t, tf};

const TO_THE_MINUTE: usize = "2030-01-01T08:00".len();
const TO_THE_SECOND: usize = "2030-01-01T08:00:00".len();

fn to_local(instant: Timestamp, length: usize) -> String {
    let date = Date::new(&JsValue::from_f64(instant.millis() as f64));
    let shifted = Date::new(&JsValue::from_f64(date.get_time() - date.get_timezone_offset() * 60_000.0));
    String::from(shifted.to_iso_string()).chars().take(length).collect()
}

fn from_local(local: &str) -> Option<Timestamp> {
    let millis = Date::new(&JsValue::from_str(local)).get_time();
    (!millis.is_nan()).then(|| Timestamp::from_millis(millis as i64))
}

#[component]
pub fn LocalTime(at: Timestamp, #[prop(optional)] with_seconds: bool) -> impl IntoView {
    let (machine, length) = (at.to_string(), if with_seconds { TO_THE_SECOND } else { TO_THE_MINUTE });
    let shown = RwSignal::new(format!("{} UTC", machine.get(..length).unwrap_or_default()));
    Effect::new(move || shown.set(to_local(at, length)));
    view! { <time datetime=machine>{move || shown.read().replacen('T', " ", 1)}</time> }.into_any()
}

#[component]
pub fn TimeOrNever(at: Option<Timestamp>) -> impl IntoView {
    match at {
        Some(at) => Either::Left(view! { <LocalTime at /> }),
        None => Either::Right(view! { <small>{t("Never")}</small> }),
    }
}

/// When an assignment starts and ends, or that the provider gives it.
#[component]
pub fn Dates(from: Option<Timestamp>, until: Option<Timestamp>, source: Option<Source>) -> impl IntoView {
    let source =
        source.map(|source| view! { " "<span class="source">{if source == Source::Scim { t("by SCIM") } else { t("by single sign-on") }}</span> });
    let date = |word, instant: Option<Timestamp>| instant.map(|at| view! { {format!(" {word} ")}<LocalTime at /> });
    (date(t("from"), from), date(t("until"), until), source).into_any()
}

#[component]
pub fn DateTimeInput(
    #[prop(into)] label: String,
    #[prop(into)] value: Signal<Option<Timestamp>>,
    on_change: Callback<Option<Timestamp>>,
    #[prop(optional, into)] id: Option<String>,
) -> impl IntoView {
    let input = NodeRef::<Input>::new();
    // Only a value from elsewhere is written, or a date that is half typed would be wiped.
    Effect::new(move || {
        if let Some(input) = input.get().filter(|input| from_local(&input.value()) != value.get()) {
            input.set_value(&value.get().map(|at| to_local(at, TO_THE_MINUTE)).unwrap_or_default());
        }
    });
    let report = move |event| on_change.run(from_local(&event_target_value(&event)));
    view! { <input id=id type="datetime-local" max="9999-12-31T23:59" aria-label=label node_ref=input on:change=report /> }
        .into_any()
}

/// A day, and if need be a time. A single box for both reports nothing until it has both.
#[component]
pub fn DayAndTime(
    label: &'static str,
    #[prop(into)] value: Signal<Option<Timestamp>>,
    on_change: Callback<Option<Timestamp>>,
    /// Whether a day without a time means its end.
    #[prop(optional)]
    is_end: bool,
) -> impl IntoView {
    let (day, time) = (NodeRef::<Input>::new(), NodeRef::<Input>::new());
    let typed = move || {
        let (day, time) = (day.get_untracked()?.value(), time.get_untracked()?.value());
        let time = if !time.is_empty() {
            time.as_str()
        } else if is_end {
            "24:00"
        } else {
            "00:00"
        };
        from_local(&format!("{day}T{time}"))
    };
    Effect::new(move || {
        if let (value, Some(day), Some(time)) = (value.get(), day.get(), time.get())
            && value != typed()
        {
            let local = value.map(|at| to_local(at, TO_THE_MINUTE)).unwrap_or_default();
            let (first, second) = local.split_once('T').unwrap_or_default();
            day.set_value(first);
            time.set_value(second);
        }
    });
    let report = move |_| on_change.run(typed());
    view! {
        <span class="check">
            {label}
            <input type="date" max="9999-12-30" aria-label=label node_ref=day on:change=report />
            <input type="time" aria-label=tf("{0}: time of day", &[label]) node_ref=time on:change=report />
        </span>
    }
    .into_any()
}

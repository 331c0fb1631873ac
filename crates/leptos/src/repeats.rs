//! A double click, or a key that is held down, is one act.

use std::cell::RefCell;

use leptos::{ev, prelude::*};
use wasm_bindgen::JsCast;
use web_sys::{Element, Event};

/// People do mean to press these quickly.
const STEPPERS: &str = ".pager, [aria-pressed], button.sort, summary";

thread_local!(static LAST_CLICKED: RefCell<Option<Element>> = const { RefCell::new(None) });

fn target(event: &Event) -> Option<Element> {
    event.target()?.dyn_into().ok()
}

fn swallow(event: &Event) {
    event.prevent_default();
    event.stop_propagation();
}

/// The second click would run an action again, or land on whatever the first one has brought under the pointer.
fn on_click(event: ev::MouseEvent) {
    let Some(clicked) = target(&event) else { return };
    let is_in = |selectors| clicked.closest(selectors).is_ok_and(|found| found.is_some());
    // A label and its box both hear one click.
    let control = clicked.closest("label").ok().flatten().unwrap_or(clicked.clone());
    let has_moved = LAST_CLICKED.replace(Some(control.clone())) != Some(control);
    if event.detail() > 1 && !is_in(STEPPERS) && (has_moved || is_in("button, a")) {
        swallow(&event);
    }
}

fn on_key(event: ev::KeyboardEvent) {
    if event.repeat() && event.key() == "Enter" && target(&event).is_some_and(|it| it.tag_name() != "TEXTAREA") {
        swallow(&event);
    }
}

/// Within this element, such repeats then do nothing.
pub fn ignore_repeats(class: &'static str, content: AnyView) -> AnyView {
    view! { <div class=class on:click:capture=on_click on:keydown:capture=on_key>{content}</div> }.into_any()
}

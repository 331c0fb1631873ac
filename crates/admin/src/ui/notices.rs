//! What outlives a page: what a save did.

use std::time::Duration;

use leptos::{ev, prelude::*};

use super::focus::leave_row;

#[derive(Default)]
struct Latest {
    notice: Option<String>,
    notices: u32,
}

#[derive(Clone, Default)]
struct Board {
    latest: ArcRwSignal<Latest>,
    saves: ArcRwSignal<u32>,
}

/// A browser has one visitor. A server has many, and nothing is saved while it renders.
fn board() -> Board {
    thread_local!(static IN_BROWSER: Board = Board::default());
    if cfg!(feature = "ssr") { Board::default() } else { IN_BROWSER.with(Clone::clone) }
}

/// Goes up after each save, for whatever lists saved things. Reactive.
pub fn saves() -> u32 {
    board().saves.get()
}

/// Says what was done, and makes lists load again.
pub fn announce(notice: impl Into<String>) {
    tell(notice.into());
    *board().saves.write() += 1;
    // A dialog first gives the focus back to the button that opened it.
    set_timeout(leave_row, Duration::ZERO);
}

/// Says something that changed nothing.
pub fn tell(notice: String) {
    let notices = board().latest.read_untracked().notices + 1;
    board().latest.set(Latest { notice: Some(notice), notices });
    let clear = move || board().latest.maybe_update(|now| now.notices == notices && now.notice.take().is_some());
    set_timeout(clear, Duration::from_secs(5));
}

/// Why a control is disabled, which a finger cannot hover to read.
fn touched_obstacle(event: &ev::PointerEvent) -> Option<String> {
    let touched = (event.pointer_type() == "touch").then(|| event_target::<web_sys::Element>(event))?;
    touched.closest(".rg-admin :disabled[title]").ok()??.get_attribute("title")
}

#[component]
pub fn Toast() -> impl IntoView {
    let listener = window_event_listener(ev::pointerup, |event| _ = touched_obstacle(&event).map(tell));
    on_cleanup(move || listener.remove());
    let latest = board().latest;
    let notice = move || latest.read().notice.clone().map(|notice| view! { <p>{notice}</p> });
    view! { <div class="toast" role="status">{notice}</div> }.into_any()
}

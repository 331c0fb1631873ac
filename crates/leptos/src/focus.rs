//! With `erase_components`, Leptos patches an element by taking each attribute off and setting it again. A link that is
//! without its `href` even for that instant loses the focus, and a keyboard user their place.

use leptos::{leptos_dom::helpers::window_event_listener_untyped, prelude::*};
use web_sys::{FocusOptions, HtmlElement};

pub(crate) fn keep_on_links() {
    window_event_listener_untyped("focusout", |event| {
        let link: HtmlElement = event_target(&event);
        if link.matches("a:not([href])").unwrap_or(false) {
            queue_microtask(move || give_back(&link));
        }
    });
}

fn give_back(link: &HtmlElement) {
    if document().active_element().is_none_or(|holder| holder.matches("body").unwrap_or(false)) {
        let options = FocusOptions::new();
        options.set_prevent_scroll(true);
        drop(link.focus_with_options(&options));
    }
}

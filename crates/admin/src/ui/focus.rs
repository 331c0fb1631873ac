//! Where the keyboard is, when what it was on goes away or is one of very many.

use leptos::{ev, prelude::*};
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlElement};

/// The class of the controls that the arrow keys move between.
pub const STOP: &str = "stop";

fn closest(element: &Element, selectors: &str) -> Option<Element> {
    element.closest(selectors).ok().flatten()
}

pub fn focus(element: &Element) {
    _ = element.unchecked_ref::<HtmlElement>().focus();
}

/// A table that is drawn again keeps its buttons, and gives them to whichever rows come. So after an action the focus
/// goes to the row itself, where Enter does nothing and Tab goes on.
pub(super) fn leave_row() {
    let button = document().active_element().filter(|active| active.tag_name() == "BUTTON");
    if let Some(row) = button.and_then(|button| closest(&button, "tbody tr")) {
        _ = row.set_attribute("tabindex", "-1");
        focus(&row);
    }
}

/// For a button that removes itself: the focus goes to the box that its kind is added with.
pub fn return_to_input(event: &ev::MouseEvent) {
    let around = closest(&event_target(event), ".field, .toolbar, .section-body, tr:has(input:not([type]))");
    around.and_then(|around| around.query_selector("input:not([type]), input[type=search]").ok()?).inspect(focus);
}

/// Scrolls a list just so far that one of its items shows.
pub(super) fn reveal(id: &str) -> Option<()> {
    let item: HtmlElement = document().get_element_by_id(id)?.unchecked_into();
    let list = item.parent_element()?;
    let first = list.first_element_child()?.unchecked_into::<HtmlElement>().offset_top();
    let (top, room) = (item.offset_top() - first, list.client_height() - item.offset_height() - 8);
    list.set_scroll_top(list.scroll_top().min(top).max(top - room));
    Some(())
}

fn stops(within: &Element) -> Vec<Element> {
    let all = within.get_elements_by_class_name(STOP);
    (0..all.length()).filter_map(|index| all.item(index)).filter(|stop| !stop.has_attribute("disabled")).collect()
}

/// Moves between the controls of a table with the arrow keys, so that Tab can pass it in one step.
pub fn follow_arrows(event: ev::KeyboardEvent) {
    let here: Element = event_target(&event);
    let Some(all) = closest(&here, ".table").map(|table| stops(&table)) else { return };
    let column =
        |stop: &Element| std::iter::successors(closest(stop, "td, th"), Element::previous_element_sibling).count();
    let (before, after) = match all.iter().position(|stop| *stop == here) {
        Some(position) => (&all[..position], &all[position + 1..]),
        None => (&[][..], &all[..]),
    };
    let is_in_line = |stop: &&Element| {
        !here.class_list().contains(STOP)
            || (column(stop) == column(&here) && closest(stop, "tr") != closest(&here, "tr"))
    };
    let is_alike = |stop: &&Element| !here.class_list().contains(STOP) || stop.tag_name() == here.tag_name();
    let next = match event.key().as_str() {
        "ArrowRight" => after.first(),
        "ArrowLeft" => before.last(),
        "ArrowDown" => after.iter().filter(is_in_line).find(is_alike),
        "ArrowUp" => before.iter().rev().filter(is_in_line).find(is_alike),
        _ => return,
    };
    event.prevent_default();
    next.inspect(|next| focus(next));
}

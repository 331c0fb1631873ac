//! What a draft's tables share.

use leptos::prelude::*;

use crate::ui::PAGE_SIZE;

pub fn input(label: String, value: String, set: impl Fn(String) + 'static) -> AnyView {
    let shown = value.clone();
    view! { <input aria-label=label spellcheck="false" value=shown prop:value=value on:input=move |event| set(event_target_value(&event)) /> }.into_any()
}

/// One page of a list, each item with its position. A page that is gone gives way to the last one.
pub fn page_of<T: Clone>(items: &[T], offset: u32) -> (u32, Vec<(usize, T)>) {
    let offset = offset.min(items.len().saturating_sub(1) as u32 / PAGE_SIZE * PAGE_SIZE);
    let page = items.iter().enumerate().skip(offset as usize).take(PAGE_SIZE as usize);
    (offset, page.map(|(at, item)| (at, item.clone())).collect())
}

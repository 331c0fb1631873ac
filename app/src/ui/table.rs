use std::time::Duration;

use leptos::prelude::*;
use rolegate_core::Query;

use crate::text::{t, tf};

pub const PAGE_SIZE: u32 = 25;

pub fn window_at(offset: u32) -> Query {
    let mut query = Query::default();
    (query.offset, query.limit) = (offset, Some(PAGE_SIZE));
    query
}

/// A plain column heading. An empty one is the column of buttons.
pub fn heading(title: &'static str) -> AnyView {
    match title {
        "" => view! {
            <th scope="col">
                <span class="hidden">{t("Actions")}</span>
            </th>
        }
        .into_any(),
        title => view! { <th scope="col">{title}</th> }.into_any(),
    }
}

pub fn table(label: &'static str, headings: Vec<AnyView>, rows: Vec<Vec<AnyView>>) -> AnyView {
    let row = |cells: Vec<AnyView>| view! { <tr>{cells.into_iter().map(|cell| view! { <td>{cell}</td> }).collect_view()}</tr> };
    view! {
        <div class="table" tabindex="0" role="group" aria-label=label>
            <table>
                <thead>
                    <tr>{headings}</tr>
                </thead>
                <tbody>{rows.into_iter().map(row).collect_view()}</tbody>
            </table>
        </div>
    }
    .into_any()
}

/// Nothing when everything fits on one page.
pub fn pager(total: u64, offset: u32, turn: Callback<u32>) -> AnyView {
    let end = total.min(u64::from(offset) + u64::from(PAGE_SIZE));
    let range =
        tf("{0}–{1} of {2}", &[&end.min(u64::from(offset) + 1).to_string(), &end.to_string(), &total.to_string()]);
    let (is_first, is_last) = (offset == 0, end == total);
    let pager = view! {
        <div class="pager">
            <span>{range}</span>
            <button type="button" disabled=is_first on:click=move |_| turn.run(offset.saturating_sub(PAGE_SIZE))>
                {t("Previous")}
            </button>
            <button type="button" disabled=is_last on:click=move |_| turn.run(offset + PAGE_SIZE)>
                {t("Next")}
            </button>
        </div>
    };
    (!is_first || !is_last).then_some(pager).into_any()
}

/// Reports the text once typing pauses.
pub fn search_box(label: &'static str, initial: String, on_search: Callback<String>) -> AnyView {
    let timer = StoredValue::new(None::<TimeoutHandle>);
    let on_input = move |event| {
        let text = event_target_value(&event);
        timer.get_value().inspect(|timer| timer.clear());
        timer.set_value(set_timeout_with_handle(move || _ = on_search.try_run(text), Duration::from_millis(200)).ok());
    };
    // Enter must not submit a form that the box happens to be in.
    let on_key = |event: leptos::ev::KeyboardEvent| {
        if event.key() == "Enter" {
            event.prevent_default();
        }
    };
    // Text typed before the WebAssembly arrived has not been reported.
    let (input, shown) = (NodeRef::<leptos::html::Input>::new(), initial.clone());
    input.on_load(move |input| {
        if input.value() != shown {
            on_search.run(input.value());
        }
    });
    view! {
        <input
            node_ref=input
            class="search"
            type="search"
            aria-label=label
            placeholder=label
            value=initial
            on:input=on_input
            on:keydown=on_key
        />
    }
    .into_any()
}

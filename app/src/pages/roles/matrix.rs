//! A role as groups by actions. What is ticked lives in the draft, so searching and paging lose nothing.

use leptos::prelude::*;
use rolegate_core::{
    Page,
    report::{MatrixCell, MatrixRow},
};

use super::server::read_matrix;
use crate::{
    editing::Draft,
    text::{t, tf},
    ui::{empty, heading, icon, loaded, pager, search_box, table, window_at},
};

const ACTIONS: [&str; 4] = ["show", "add", "edit", "delete"];

#[derive(Clone, Copy)]
struct Ticks {
    draft: Draft,
    allowed: Memo<Vec<String>>,
    denied: Memo<Vec<String>>,
}

impl Ticks {
    /// A permission is in at most one of the two lists.
    fn set(self, permission: &str, list: &str, is_on: bool) {
        for name in ["allow", "deny"] {
            if name == list || is_on {
                self.draft.toggle(name, permission, is_on && name == list);
            }
        }
    }
}

pub(super) fn view(draft: Draft, role: Option<String>) -> AnyView {
    let ticks = Ticks {
        draft,
        allowed: Memo::new(move |_| draft.strings("allow")),
        denied: Memo::new(move |_| draft.strings("deny")),
    };
    let (search, offset) = (RwSignal::new(String::new()), RwSignal::new(0));
    let source = move || {
        let mut query = window_at(offset.get());
        (query.q, query.owner) = (search.get(), Some(draft.text("owner")));
        (draft.strings("inherits"), query)
    };
    let show = move |found: Page<MatrixRow>| {
        if found.total == 0 {
            return empty(
                t("No permissions to offer"),
                t("Try other words, or create a group with permissions first."),
            );
        }
        let headings =
            [t("Group"), t("Show"), t("Add"), t("Edit"), t("Delete"), t("Other actions")].map(heading).into();
        let rows = found.items.into_iter().map(|group| row(ticks, group)).collect();
        (
            table(t("Permission matrix"), headings, rows),
            pager(found.total, offset.get_untracked(), Callback::new(move |to| offset.set(to))),
        )
            .into_any()
    };
    let on_search = Callback::new(move |text| {
        offset.set(0);
        search.set(text);
    });
    let totals = move || {
        tf(
            "{0} allowed, {1} denied",
            &[&ticks.allowed.read().len().to_string(), &ticks.denied.read().len().to_string()],
        )
    };
    view! {
        <section class="section wide matrix" aria-label=t("Permissions")>
            <div class="section-head">
                <h2>{t("Permissions")}</h2>
                <p>{t("Tick to allow. A deny wins over every allow, whichever role that comes from.")}</p>
            </div>
            <div class="toolbar">
                {search_box(t("Find a group or permission"), String::new(), on_search)}
                <span class="hint">{totals}</span>
            </div>
            {loaded(source, move |(inherits, query)| read_matrix(role.clone(), inherits, query), show)}
        </section>
    }
    .into_any()
}

fn row(ticks: Ticks, group: MatrixRow) -> Vec<AnyView> {
    let grantable = StoredValue::new(
        group.cells.iter().filter(|cell| cell.grantable).map(|cell| cell.permission.clone()).collect::<Vec<_>>(),
    );
    let ticked =
        Memo::new(move |_| grantable.read_value().iter().filter(|key| ticks.allowed.read().contains(key)).count());
    let count = grantable.read_value().len();
    let tick_all =
        move |event| grantable.get_value().iter().for_each(|key| ticks.set(key, "allow", event_target_checked(&event)));
    let (is_whole, is_partial) =
        (move || count > 0 && ticked.get() == count, move || (1..count).contains(&ticked.get()));
    let name = view! {
        <label class="check">
            <input
                type="checkbox"
                aria-label=tf("All of {0}", &[&group.title])
                disabled=count == 0
                checked=untrack(is_whole)
                prop:checked=is_whole
                prop:indeterminate=is_partial
                on:change=tick_all
            />
            {group.title.clone()}
            {group.group.starts_with("rolegate.").then(|| view! { <span title=t("Built in")>{icon("shield")}</span> })}
        </label>
    };
    let mut columns: [Vec<AnyView>; 5] = Default::default();
    for item in &group.cells {
        let column = ACTIONS.iter().position(|action| *action == item.action);
        let has_twin = group.cells.iter().filter(|other| other.action == item.action).count() > 1;
        let caption =
            if has_twin { item.title.clone() } else { column.map_or_else(|| item.action.clone(), |_| String::new()) };
        let label = format!("{}: {}", group.title, if has_twin { &item.title } else { &item.action });
        columns[column.unwrap_or(ACTIONS.len())].push(cell(ticks, item.clone(), caption, label));
    }
    [name.into_any()]
        .into_iter()
        .chain(columns.map(|cells| view! { <div class="cells">{cells}</div> }.into_any()))
        .collect()
}

fn cell(ticks: Ticks, cell: MatrixCell, caption: String, label: String) -> AnyView {
    let key = StoredValue::new(cell.permission);
    let (is_allowed, is_denied) = (
        move || ticks.allowed.read().contains(&key.read_value()),
        move || ticks.denied.read().contains(&key.read_value()),
    );
    let inherited = match (cell.denied_by, cell.allowed_by) {
        (Some(role), _) => Some(("bad", tf("denied by {0}", &[&role]))),
        (None, role) => role.map(|role| ("good", tf("from {0}", &[&role]))),
    };
    // What the viewer may not give can still be taken away.
    let is_locked = !cell.grantable && !untrack(is_allowed);
    view! {
        <div class="cell" class:denied=is_denied title=cell.title>
            <label class="check">
                <input
                    type="checkbox"
                    aria-label=label.clone()
                    disabled=is_locked
                    checked=untrack(is_allowed)
                    prop:checked=is_allowed
                    on:change=move |event| ticks.set(&key.get_value(), "allow", event_target_checked(&event))
                />
                {caption}
            </label>
            <button
                type="button"
                class="deny"
                aria-label=tf("Deny {0}", &[&label])
                title=t("Deny")
                aria-pressed=move || is_denied().to_string()
                on:click=move |_| ticks.set(&key.get_value(), "deny", !untrack(is_denied))
            >
                {icon("deny")}
            </button>
            {inherited.map(|(tone, source)| view! { <small class=tone>{source}</small> })}
        </div>
    }
    .into_any()
}

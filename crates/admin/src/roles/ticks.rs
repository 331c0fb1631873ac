//! What is ticked in the matrix. It lives in the role's draft, so searching and paging lose nothing.

use leptos::prelude::*;
use reactive_stores::Field;
use rolegate_core::report::MatrixCell;
use rolegate_leptos::Icon;

use crate::{
    text::{t, tf},
    ui::STOP,
};

/// A permission is in at most one of the two lists.
#[derive(Clone, Copy)]
pub struct Ticks {
    pub allow: Field<Vec<String>>,
    pub deny: Field<Vec<String>>,
}

fn put(list: Field<Vec<String>>, keys: &[String], is_listed: bool) {
    list.update(|list| {
        list.retain(|key| !keys.contains(key));
        list.extend(keys.iter().filter(|_| is_listed).cloned());
    });
}

impl Ticks {
    fn set_allowed(self, key: String, is_allowed: bool) {
        put(self.deny, std::slice::from_ref(&key), false);
        put(self.allow, &[key], is_allowed);
    }

    fn set_denied(self, key: String, is_denied: bool) {
        put(self.allow, std::slice::from_ref(&key), false);
        put(self.deny, &[key], is_denied);
    }

    /// For a row or a column. A deny stays, as it may be on a page that nobody is looking at.
    pub fn set_all(self, mut keys: Vec<String>, is_allowed: bool) {
        keys.retain(|key| !self.deny.read_untracked().contains(key));
        put(self.allow, &keys, is_allowed);
    }
}

/// A box for a whole row or column, which shows how many of `keys` are ticked.
#[component]
pub fn TickAll(
    ticks: Ticks,
    keys: Vec<String>,
    label: String,
    on_change: Callback<bool>,
    children: Children,
) -> impl IntoView {
    let is_idle = keys.is_empty();
    let counts = Memo::new(move |_| {
        let (allow, deny) = (ticks.allow.read(), ticks.deny.read());
        let open = keys.iter().filter(|key| !deny.contains(key));
        (open.clone().filter(|key| allow.contains(key)).count(), open.count())
    });
    let is_whole = move || matches!(counts.get(), (ticked, open) if open > 0 && ticked == open);
    view! {
        <label class="check">
            <input
                type="checkbox"
                class=STOP
                tabindex="-1"
                aria-label=label
                disabled=is_idle
                checked=untrack(is_whole)
                prop:checked=is_whole
                prop:indeterminate=move || counts.get().0 != 0 && !is_whole()
                on:change=move |event| on_change.run(event_target_checked(&event))
            />
            {children()}
        </label>
    }
    .into_any()
}

#[component]
pub fn Cell(ticks: Ticks, cell: MatrixCell, caption: String, label: String) -> impl IntoView {
    let key = StoredValue::new(cell.permission);
    let is_allowed = move || ticks.allow.read().contains(&key.read_value());
    let is_denied = move || ticks.deny.read().contains(&key.read_value());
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
                    class=STOP
                    tabindex="-1"
                    aria-label=label.clone()
                    title=is_locked.then(|| t("You cannot hand this out."))
                    disabled=is_locked
                    checked=untrack(is_allowed)
                    prop:checked=is_allowed
                    on:change=move |event| ticks.set_allowed(key.get_value(), event_target_checked(&event))
                />
                {caption}
            </label>
            <button
                type="button"
                class=format!("deny {STOP}")
                tabindex="-1"
                aria-label=tf("Deny {0}", &[&label])
                title=t("Deny")
                aria-pressed=move || is_denied().to_string()
                on:click=move |_| ticks.set_denied(key.get_value(), !untrack(is_denied))
            >
                <Icon name="deny" />
            </button>
            {inherited.map(|(tone, source)| view! { <small class=tone>{source}</small> })}
        </div>
    }
    .into_any()
}

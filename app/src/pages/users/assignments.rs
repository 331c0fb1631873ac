//! A user's roles, each with optional dates.

use leptos::prelude::*;
use rolegate_core::Kind;
use serde_json::{Value, json};

use crate::{
    editing::{Draft, Offer, picker, text},
    text::{t, tf},
    ui::{date_time_input, heading, icon, table},
};

fn change(draft: Draft, change: impl FnOnce(&mut Vec<Value>)) {
    let mut assignments = draft.value.read_untracked()["roles"].as_array().cloned().unwrap_or_default();
    change(&mut assignments);
    draft.set("roles", assignments);
}

fn row(draft: Draft, index: usize, role: String) -> Vec<AnyView> {
    let date = |name: &'static str, label: String| {
        let role = role.clone();
        let set = Callback::new(move |instant: String| {
            change(draft, |assignments| {
                let Some(assignment) = assignments.get_mut(index) else { return };
                if !assignment.is_object() {
                    *assignment = json!({"role": role});
                }
                assignment[name] = (!instant.is_empty()).then_some(instant).into();
            });
        });
        date_time_input(None, &label, text(&draft.value.read_untracked()["roles"][index], name), set)
    };
    let (from, until) = (date("from", tf("Start of {0}", &[&role])), date("until", tf("End of {0}", &[&role])));
    let remove = move |_| change(draft, |assignments| drop(assignments.drain(index..assignments.len().min(index + 1))));
    let remove = view! {
        <div class="row-actions">
            <button type="button" class="quiet" aria-label=tf("Remove {0}", &[&role]) on:click=remove>
                {icon("remove")}
            </button>
        </div>
    };
    vec![view! { <span class="chip">{role}</span> }.into_any(), from, until, remove.into_any()]
}

pub(super) fn view(draft: Draft) -> AnyView {
    let roles = Memo::new(move |_| draft.strings("roles"));
    let offer =
        Signal::derive(move || Offer::GrantableRoles { receiver: Kind::User, owner: Some(draft.text("owner")) });
    let add = Callback::new(move |role: String| {
        if !roles.read_untracked().contains(&role) {
            change(draft, |assignments| assignments.push(role.into()));
        }
    });
    let list = move || {
        let rows: Vec<_> = roles.get().into_iter().enumerate().map(|(index, role)| row(draft, index, role)).collect();
        (!rows.is_empty()).then(|| {
            rolegate_leptos::anew(table(
                t("Assigned roles"),
                [t("Role"), t("Starts"), t("Ends"), ""].map(heading).into(),
                rows,
            ))
        })
    };
    let field = draft.field("roles", t("Add a role"));
    (field.around(picker(field.id(), offer, None, add)), list).into_any()
}

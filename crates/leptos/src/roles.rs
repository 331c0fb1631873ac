use leptos::{prelude::*, task::spawn_local};
use wasm_bindgen::JsCast;

use crate::{
    endpoints::activate_roles,
    erased::{or_nothing, reactive},
    form::Alert,
    state::use_rbac,
    text::t,
};

/// Shows the active roles, and lets a user who has several choose among them.
#[component]
pub fn RoleSwitcher(
    /// Added to `rg-roles`.
    #[prop(optional, into)]
    class: String,
) -> impl IntoView {
    let rbac = use_rbac();
    let roles = Memo::new(move |_| rbac.status.read().session.as_ref().map(|session| session.roles.clone()));
    // Outlives each drawing: a live update may show the new roles before the answer that closes the panel.
    let details = NodeRef::<leptos::html::Details>::new();
    let close_on_escape = move |event: leptos::ev::KeyboardEvent| {
        if let Some(details) = details.get_untracked().filter(|details| details.open() && event.key() == "Escape") {
            details.set_open(false);
            details.first_element_child().map(|summary| summary.unchecked_into::<web_sys::HtmlElement>().focus());
        }
    };
    let draw = move || {
        let roles = roles.get().filter(|roles| !roles.assigned.is_empty())?;
        let title = |key: &String| roles.titles.get(key).unwrap_or(key).clone();
        let summary = match roles.active.iter().map(title).collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => t("No active role").to_owned(),
            titles => titles,
        };
        if roles.assigned.len() == 1 && roles.active.len() == 1 {
            return Some(view! { <span class=format!("rg-roles {class}")>{summary}</span> }.into_any());
        }
        let (chosen, error) = (RwSignal::new(roles.active.clone()), RwSignal::new(None::<String>));
        let choices: Vec<_> =
            roles.assigned.iter().map(|key| (key.clone(), title(key), roles.active.contains(key))).collect();
        let option = move |(role, title, is_active): (String, String, bool)| {
            let toggle = move |event| {
                chosen.write().retain(|other| *other != role);
                chosen.write().extend(event_target_checked(&event).then(|| role.clone()));
            };
            view! {
                <label>
                    <input type="checkbox" checked=is_active prop:checked=is_active on:change=toggle />
                    {title}
                </label>
            }
            .into_any()
        };
        // A closure is drawn anew, not patched. Patching an erased view sets `type` again, and Chromium then counts the
        // boxes of a closed panel as hidden even once it is open.
        let options = reactive(move || choices.iter().cloned().map(option).collect_view().into_any());
        let submit = move |event: leptos::ev::SubmitEvent| {
            event.prevent_default();
            let roles = chosen.get_untracked();
            spawn_local(async move {
                match activate_roles(roles).await {
                    Ok(status) => {
                        details.try_get_untracked().flatten().inspect(|details| details.set_open(false));
                        error.try_set(None);
                        rbac.set(status);
                    }
                    Err(failure) => drop(error.try_set(Some(failure.message))),
                }
            });
        };
        let switcher = view! {
            <details class=format!("rg-roles {class}") node_ref=details on:keydown=close_on_escape>
                <summary title=t("Active roles")>{summary}</summary>
                <form on:submit=submit>
                    <fieldset>
                        <legend>{t("Active roles")}</legend>
                        {options}
                    </fieldset>
                    <Alert error />
                    <button type="submit">{t("Switch roles")}</button>
                </form>
            </details>
        };
        Some(switcher.into_any())
    };
    reactive(move || or_nothing(draw()))
}

use leptos::prelude::*;
use reactive_stores::Store;
use rolegate_leptos::use_rbac;

use super::server::{ask_for_role, list_requestable};
use crate::{
    text::t,
    ui::{Empty, Field, Form, FormState, LinesField, Loaded, TextField, announce, bind, guard_unsaved},
};

#[derive(Clone, Default, Store)]
struct AskDraft {
    role: String,
    on: String,
    reason: String,
    duration: String,
}

#[component]
pub(super) fn AskForm(on: String) -> impl IntoView {
    let (rbac, form, has_place) = (use_rbac(), FormState::new("ask"), !on.is_empty());
    let ask = Store::new(AskDraft { on, duration: "1h".into(), ..AskDraft::default() });
    guard_unsaved(Signal::derive(move || ask.try_with(|ask| !ask.reason.trim().is_empty()).unwrap_or(false)));
    let show = move |roles: Vec<(String, String)>| {
        let Some(first) = roles.first().map(|(key, _)| key.clone()) else {
            return view! { <Empty title=t("There is no role that you can ask for") /> }.into_any();
        };
        let on_submit = Callback::new(move |()| {
            let AskDraft { role, on, reason, duration } = ask.get_untracked();
            let role = if role.is_empty() { first.clone() } else { role };
            form.task.run(ask_for_role(role, on, reason, duration), move |()| {
                ask.reason().set(String::new());
                announce(t("Request sent"));
                rbac.refresh();
            });
        });
        let options = roles.into_iter().map(|(key, title)| view! { <option value=key>{title}</option> }).collect_view();
        view! {
            <Form form on_submit submit_label=t("Send request")>
                <Field name="role" label=t("Role") let:id>
                    <select id=id on:change=move |event| ask.role().set(event_target_value(&event))>{options}</select>
                </Field>
                <LinesField label=t("Why") value=bind!(ask.reason) hint=t("Whoever decides reads this, and the audit log keeps it.") />
                <TextField label=t("Duration") value=bind!(ask.duration) hint=t("Such as 30m, 8h or 7d.") />
                {(!has_place).then(|| view! { <TextField label=t("Place") value=bind!(ask.on) hint=t("Only for a role on one place, such as projects/42.") /> })}
            </Form>
        }
        .into_any()
    };
    view! { <Loaded source=|| () fetch=|()| list_requestable() children=show /> }
}

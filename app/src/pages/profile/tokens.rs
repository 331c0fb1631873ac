use leptos::prelude::*;
use serde_json::Value;

use super::{AccountChange, Subject};
use crate::{
    editing::{Draft, text},
    text::{t, tf},
    ui::{alert, button, date_time_input, heading, local_time, section, table},
};

pub(super) fn view(subject: Subject, tokens: Vec<Value>, may_create: bool) -> AnyView {
    if tokens.is_empty() && !may_create {
        return ().into_any();
    }
    let draft = Draft::new("token", Value::Null);
    let row = |token: &Value| {
        let (id, name) = (token["id"].as_i64().unwrap_or_default(), text(token, "name"));
        let question = tf("Revoke the token “{0}”? Whatever uses it will stop working.", &[&name]);
        let revoke = move || {
            if window().confirm_with_message(&question).unwrap_or(false) {
                subject.change(AccountChange::RevokeToken(id), draft.error);
            }
        };
        let [expires, seen] = ["expires_at", "seen_at"]
            .map(|name| token[name].as_str().map_or_else(|| t("Never").into_any(), local_time));
        vec![
            name.into_any(),
            expires,
            seen,
            view! { <div class="row-actions">{button("quiet", t("Revoke"), revoke)}</div> }.into_any(),
        ]
    };
    let list = (!tokens.is_empty()).then(|| {
        table(
            t("API tokens"),
            [t("Name"), t("Expires"), t("Last used"), ""].map(heading).into(),
            tokens.iter().map(row).collect(),
        )
    });
    let secret = move || {
        let secret = subject.new_token.get()?;
        Some(view! {
            <div class="notice" role="status">
                <p>{t("Copy this token now. It is not shown again.")}</p>
                <code class="rg-secret">{secret}</code>
            </div>
        })
    };
    let expiry = date_time_input(
        Some("token-expires_at"),
        t("Expires"),
        String::new(),
        Callback::new(move |instant| draft.set("expires_at", instant)),
    );
    let fields = vec![
        draft.field("name", t("Token name")).text(),
        draft.field("expires_at", t("Expires")).hint(t("Leave empty for never.")).around(expiry),
    ];
    let create = Callback::new(move |()| {
        subject.change(
            AccountChange::CreateToken { name: draft.typed("name"), expires_at: draft.typed("expires_at") },
            draft.error,
        )
    });
    let content = vec![
        list.into_any(),
        secret.into_any(),
        if may_create {
            draft.form(fields, t("Create token"), ().into_any(), create)
        } else {
            alert(draft.error.into())
        },
    ];
    section(t("API tokens"), t("A token acts as this user, and never has more rights than they do."), content)
}

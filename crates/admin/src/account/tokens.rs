use leptos::{either::Either, prelude::*};
use reactive_stores::Store;
use rolegate_core::Timestamp;

use super::{
    server::{AccountChange, Token},
    subject::Subject,
};
use crate::{
    text::{t, tf},
    ui::{
        Alert, Column, DateTimeInput, Field, Form, FormState, Section, Table, Task, TextField, TimeOrNever, bind,
        is_agreed,
    },
};

#[derive(Clone, Default, Store)]
struct TokenDraft {
    name: String,
}

#[component]
pub fn Tokens(subject: Subject, tokens: Vec<Token>, may_create: bool) -> impl IntoView {
    let form = FormState::new("token");
    let revoke = move |token: &Token| {
        let (id, question) =
            (token.id, tf("Revoke the token “{0}”? Whatever uses it will stop working.", &[&token.name]));
        let task = Task::new(form.error);
        let revoke = move |_| {
            if is_agreed(&question) {
                subject.change(AccountChange::RevokeToken(id), task);
            }
        };
        view! { <button type="button" class="quiet" on:click=revoke>{t("Revoke")}</button> }
    };
    let columns = vec![
        Column::new(t("Name"), |token: &Token| token.name.clone()),
        Column::new(t("Expires"), |token: &Token| view! { <TimeOrNever at=token.expires_at /> }),
        Column::new(t("Last used"), |token: &Token| view! { <TimeOrNever at=token.seen_at /> }),
        Column::actions(revoke),
    ];
    let secret = move || {
        let secret = subject.new_token.get()?;
        Some(view! {
            <div class="notice" role="status">
                <p>{t("Copy this token now. It is not shown again.")}</p>
                <code class="rg-secret">{secret}</code>
            </div>
        })
    };
    (may_create || !tokens.is_empty()).then(|| {
        view! {
            <Section title=t("API tokens") about=t("A token acts as this user, and never has more rights than they do.")>
                {(!tokens.is_empty()).then(|| view! { <Table label=t("API tokens") columns rows=tokens /> })}
                {secret}
                {match may_create {
                    true => Either::Left(view! { <NewToken subject form /> }),
                    false => Either::Right(view! { <Alert error=form.error /> }),
                }}
            </Section>
        }
    })
}

#[component]
fn NewToken(subject: Subject, form: FormState) -> impl IntoView {
    let (token, expiry) = (Store::new(TokenDraft::default()), RwSignal::new(None::<Timestamp>));
    let on_submit = Callback::new(move |()| {
        let (name, expires_at) = (token.name().get_untracked(), expiry.get_untracked());
        subject.change(AccountChange::CreateToken { name, expires_at }, form.task);
    });
    view! {
        <Form form on_submit submit_label=t("Create token")>
            <TextField label=t("Token name") value=bind!(token.name) />
            <Field name="expires_at" label=t("Expires") hint=t("Leave empty for never.") let:id>
                <DateTimeInput id label=t("Expires") value=expiry on_change=Callback::new(move |at| expiry.set(at)) />
            </Field>
        </Form>
    }
}

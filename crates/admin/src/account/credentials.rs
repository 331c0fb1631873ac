use leptos::prelude::*;
use reactive_stores::Store;

use super::{server::AccountChange, subject::Subject};
use crate::{
    text::{t, tf},
    ui::{CheckField, Form, FormState, Section, TextField, bind},
};

#[derive(Clone, Default, Store)]
struct Passwords {
    current: String,
    password: String,
    revoke_tokens: bool,
}

#[component]
pub fn Password(subject: Subject, has_tokens: bool) -> impl IntoView {
    let (form, typed) = (FormState::new("password"), Store::new(Passwords::default()));
    let on_submit = Callback::new(move |()| {
        let Passwords { current, password, revoke_tokens } = typed.get_untracked();
        subject.change(AccountChange::Password { current, password, revoke_tokens }, form.task);
    });
    let (about, submit_label) = match subject.is_own {
        true => (t("Changing it signs you out everywhere else."), t("Change password")),
        false => {
            (t("This signs them out, and they choose their own password at the next sign-in."), t("Reset password"))
        }
    };
    view! {
        <Section title=t("Password") about>
            <Form form on_submit submit_label>
                <Show when=move || subject.is_own>
                    <TextField label=t("Current password") value=bind!(typed.current) kind="password" autocomplete="current-password" />
                </Show>
                <TextField label=t("New password") value=bind!(typed.password) hint=t("At least 12 characters.") kind="password" autocomplete="new-password" />
                {has_tokens.then(|| view! { <CheckField label=t("Also revoke the API tokens") value=bind!(typed.revoke_tokens) /> })}
                // Tells a password manager whose password this is.
                <input hidden autocomplete="username" value=subject.username.get_value() />
            </Form>
        </Section>
    }
}

#[component]
pub fn UnconfirmedAddress(subject: Subject, email: String, has_password: bool) -> impl IntoView {
    let (form, typed) = (FormState::new("address"), Store::new(Passwords::default()));
    let notice = match subject.is_own {
        true => tf("No reset is mailed to {0} until you confirm it.", &[&email]),
        false => tf(
            "No reset or invitation is mailed to {0} until the account's holder confirms it in their profile.",
            &[&email],
        ),
    };
    let on_submit = Callback::new(move |()| {
        let change = AccountChange::ConfirmAddress { email: email.clone(), current: typed.current().get_untracked() };
        subject.change(change, form.task)
    });
    view! {
        <Section title=t("Email address") about=t("Whoever reads its mail could set the password.")>
            <p>{notice}</p>
            <Show when=move || subject.is_own>
                <Form form on_submit submit_label=t("This address is mine")>
                    <Show when=move || has_password>
                        <TextField label=t("Your password") value=bind!(typed.current) kind="password" autocomplete="current-password" />
                    </Show>
                </Form>
            </Show>
        </Section>
    }
}

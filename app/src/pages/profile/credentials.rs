use leptos::prelude::*;
use rolegate_leptos::TotpSetup;
use serde_json::Value;

use super::{Account, AccountChange, Subject};
use crate::{
    editing::Draft,
    text::{t, tf},
    ui::{badge, section},
};

pub(super) fn password(subject: Subject) -> AnyView {
    let draft = Draft::new("password", Value::Null);
    let submit = Callback::new(move |()| {
        subject.change(
            AccountChange::Password { current: draft.typed("current"), password: draft.typed("password") },
            draft.error,
        )
    });
    let current = subject.is_own.then(|| draft.field("current", t("Current password")).password("current-password"));
    let new = draft.field("password", t("New password")).hint(t("At least 12 characters.")).password("new-password");
    // Tells a password manager whose password this is.
    let whose = view! { <input hidden autocomplete="username" value=subject.username.get_value() /> };
    let (about, label) = match subject.is_own {
        true => (t("Changing it signs you out everywhere else."), t("Change password")),
        false => {
            (t("This signs them out, and they choose their own password at the next sign-in."), t("Reset password"))
        }
    };
    section(
        t("Password"),
        about,
        vec![draft.form(current.into_iter().chain([new, whose.into_any()]).collect(), label, ().into_any(), submit)],
    )
}

pub(super) fn totp(subject: Subject, account: &Account) -> AnyView {
    let content = match account.recovery_codes {
        None if subject.is_own => view! { <TotpSetup asks_password=true on_done=Callback::new(move |()| subject.console.announce(t("Done"))) /> }.into_any(),
        None => view! { <p>{badge("", t("Off"))}</p> }.into_any(),
        Some(left) => {
            let draft = Draft::new("totp", Value::Null);
            let status = view! { <p>{badge("good", t("On"))}" "{tf("Recovery codes left: {0}", &[&left.to_string()])}</p> }.into_any();
            let current = subject.is_own.then(|| draft.field("current", t("Your password")).password("current-password"));
            let submit = Callback::new(move |()| subject.change(AccountChange::DisableTotp { current: draft.typed("current") }, draft.error));
            draft.form([status].into_iter().chain(current).collect(), t("Switch off"), ().into_any(), submit)
        }
    };
    section(t("One-time codes"), t("A code from an authenticator app, asked for after the password."), vec![content])
}

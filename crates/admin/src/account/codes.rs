//! One-time codes, and the recovery codes that go with them.

use leptos::{context::Provider, prelude::*};
use reactive_stores::Store;
use rolegate_leptos::{TotpSetup, internal::CodesKeeper};

use super::{server::AccountChange, subject::Subject};
use crate::{
    text::{t, tf},
    ui::{Action, Badge, Form, FormState, Section, TextField, Tone, announce, bind, is_agreed},
};

#[derive(Clone, Default, Store)]
struct Proof {
    current: String,
}

/// `recovery_codes` is how many are left, if one-time codes are on. `are_needed` says that a role requires them.
#[component]
pub fn OneTimeCodes(
    subject: Subject,
    recovery_codes: Option<u32>,
    has_password: bool,
    are_needed: bool,
) -> impl IntoView {
    let keeper = CodesKeeper(Callback::new(move |codes: Vec<String>| subject.new_codes.set(Some(codes.join("\n")))));
    let on_done = Callback::new(|()| announce(t("One-time codes switched on")));
    let is_showing = Memo::new(move |_| subject.new_codes.read().is_some());
    let content = move || match recovery_codes {
        _ if is_showing.get() => view! { <NewCodes subject /> }.into_any(),
        None if subject.is_own => {
            view! { <Provider value=keeper><TotpSetup asks_password=has_password waits=true on_done /></Provider> }
                .into_any()
        }
        None => view! { <p><Badge text=t("Off") /></p> }.into_any(),
        Some(left) => view! { <SwitchedOn subject left has_password are_needed /> }.into_any(),
    };
    view! { <Section title=t("One-time codes") about=t("A code from an authenticator app, asked for after the password.")>{content}</Section> }
}

#[component]
fn NewCodes(subject: Subject) -> impl IntoView {
    view! {
        <p>{t("Keep these recovery codes somewhere safe. Each signs you in once, and they are not shown again.")}</p>
        <pre class="rg-recovery-codes">{move || subject.new_codes.get()}</pre>
        <button type="button" class="primary" on:click=move |_| subject.new_codes.set(None)>{t("I have saved them")}</button>
    }
}

#[component]
fn SwitchedOn(subject: Subject, left: u32, has_password: bool, are_needed: bool) -> impl IntoView {
    let (form, typed) = (FormState::new("totp"), Store::new(Proof::default()));
    let question = match subject.is_own {
        true => t(
            "Switch one-time codes off? Your password alone will then sign you in, your recovery codes stop working, and your other sessions end.",
        ),
        false if are_needed => t(
            "Switch their one-time codes off? This signs them out and voids their recovery codes. A role requires codes, so they set up new ones at the next sign-in.",
        ),
        false => t(
            "Switch their one-time codes off? This signs them out and voids their recovery codes, and they then sign in without a code.",
        ),
    };
    let act = move |question: &'static str, change: fn(String) -> AccountChange| {
        Callback::new(move |()| {
            if is_agreed(question) {
                subject.change(change(typed.current().get_untracked()), form.task);
            }
        })
    };
    let switch_off = act(question, |current| AccountChange::DisableTotp { current });
    let renew = act(t("Make new recovery codes? The ones that you have now stop working."), |current| {
        AccountChange::RenewRecoveryCodes { current }
    });
    let buttons = move || {
        let obstacle =
            (subject.is_own && are_needed).then(|| t("One of your roles requires one-time codes.").to_owned());
        view! {
            {subject.is_own.then(|| view! { <Action class="" label=t("New recovery codes") obstacle=None on_click=renew /> })}
            <Action class="" label=t("Switch off") obstacle on_click=switch_off />
        }
    };
    view! {
        // Enter in the password box must not choose between the two.
        <Form form on_submit=Callback::new(|()| ()) buttons>
            <p><Badge tone=Tone::Good text=t("On") />" "{tf("Recovery codes left: {0}", &[&left.to_string()])}</p>
            <Show when=move || subject.is_own && has_password>
                <TextField label=t("Your password") value=bind!(typed.current) kind="password" autocomplete="current-password" />
            </Show>
        </Form>
    }
}

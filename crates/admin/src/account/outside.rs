//! The ways into an account other than a password that someone typed here.

use std::time::Duration;

use leptos::{prelude::*, task::spawn_local};

use super::{
    server::{AccountChange, Progress, read_account},
    subject::Subject,
};
use crate::{
    editing::Chosen,
    invitations::{Invite, Whom},
    text::t,
    ui::{Alert, Section, Task, is_agreed},
};

/// A button's label, its change, and what it asks first.
type Ending = (&'static str, AccountChange, Option<&'static str>);

/// What is known, and a button that ends it.
fn state(subject: Subject, text: String, is_bad: bool, ending: Option<Ending>) -> AnyView {
    let error = RwSignal::new(None);
    let button = ending.map(|(label, change, question)| {
        let task = Task::new(error);
        let end = move |_| {
            if question.is_none_or(is_agreed) {
                subject.invited.set(None);
                subject.change(change.clone(), task);
            }
        };
        view! { <div class="actions"><button type="button" on:click=end>{label}</button></div> }
    });
    view! { <p class=is_bad.then_some("rg-error")>{text}</p>{button}<Alert error /> }.into_any()
}

/// Asks again for as long as the mail waits. The other panels stay as they are, with whatever is typed into them.
fn follow(subject: Subject, progress: RwSignal<Option<Progress>>) {
    let look = move || {
        spawn_local(async move {
            let Some(username) = subject.username.try_get_value().filter(|_| !progress.is_disposed()) else { return };
            if let Ok(Some(account)) = read_account(username).await {
                progress.try_maybe_update(|old| (std::mem::replace(old, account.invitation) != *old, ()));
            }
            follow(subject, progress);
        });
    };
    if let Some(waiting) = progress.try_get_untracked().flatten().filter(|it| it.is_waiting) {
        set_timeout(look, Duration::from_secs(if waiting.is_bad { 10 } else { 1 }));
    }
}

#[component]
pub fn Invitation(subject: Subject, invitation: Option<Progress>) -> impl IntoView {
    let whom = Callback::new(move |()| Whom::Chosen(Chosen::Keys(vec![subject.username.get_value()])));
    let label = if invitation.is_some() { t("Invite again") } else { t("Invite") };
    let progress = RwSignal::new(invitation);
    Effect::new(move || follow(subject, progress));
    let standing = move || {
        let Progress { text, is_bad, .. } = progress.get()?;
        Some(state(subject, text, is_bad, Some((t("Withdraw"), AccountChange::WithdrawInvitation, None))))
    };
    view! {
        <Section title=t("Invitation") about=t("A link with which they choose their own password, or link this account to the provider.")>
            {standing}
            <Invite label whom made=subject.invited />
        </Section>
    }
}

#[component]
pub fn Identity(subject: Subject, identity: Option<String>, may_reset: bool) -> impl IntoView {
    let question = t(
        "Unlink this account? This signs them out and takes the roles that came with their sign-ins. The provider then no longer opens this account, and may make them a new one.",
    );
    let unlink = (may_reset && !subject.is_own).then_some((t("Unlink"), AccountChange::Unlink, Some(question)));
    let content = match identity {
        Some(identity) => state(subject, identity, false, unlink),
        None => view! { <div class="actions"><a class="button" href="/rbac/oidc/link" rel="external">{t("Link my account")}</a></div> }.into_any(),
    };
    view! { <Section title=t("Single sign-on") about=t("Who this account is at the provider.")>{content}</Section> }
}

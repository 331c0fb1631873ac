//! My profile, and the panels about an account that a user's page shows too.

mod codes;
mod credentials;
mod holdings;
mod outside;
mod server;
mod sessions;
mod subject;
mod tokens;

use leptos::{either::Either, prelude::*};
use rolegate_leptos::use_rbac;

use codes::OneTimeCodes;
use credentials::{Password, UnconfirmedAddress};
pub use holdings::{Holdings, HoldingsTable};
use outside::{Identity, Invitation};
use server::{Account, read_account};
pub use server::{AccountChange, change_account};
use sessions::Sessions;
use subject::Subject;
use tokens::Tokens;

use crate::{
    editing::Workspace,
    members::PlacesOf,
    text::t,
    ui::{Empty, Loaded, Page, saves},
};

/// The viewer's own password, one-time codes, sessions, tokens and permissions.
#[component]
pub fn Profile() -> impl IntoView {
    let page = || {
        let rbac = use_rbac();
        let user = untrack(|| rbac.session())?.user;
        let name = StoredValue::new(user.username.clone());
        let about =
            if user.name.is_empty() { user.username.clone() } else { format!("{} · {}", user.name, user.username) };
        Some(view! {
            <Page title=t("My profile") about>
                <Security username=name.get_value() />
                <Holdings username=name.get_value() />
                <Show when=move || rbac.version_of_places() != 0><PlacesOf username=name.get_value() /></Show>
            </Page>
        })
    };
    view! { <Workspace>{page()}</Workspace> }
}

/// Invitation, password, identity at the provider, one-time codes, sessions and tokens.
#[component]
pub fn Security(username: String) -> impl IntoView {
    let subject = Subject::new(username);
    let ways = use_rbac().ways_in();
    let show = move |account: Option<Account>| match account {
        Some(Account {
            recovery_codes,
            needs_codes,
            sessions,
            tokens,
            may_reset,
            may_create_token,
            has_password,
            identity,
            invitation,
            unconfirmed_email,
        }) => {
            // Under a host's own login, Rolegate has only tokens to manage.
            let is_hosted = ways.host_login.is_some();
            let (may_reset, has_tokens) = (may_reset && !is_hosted, !tokens.is_empty());
            let takes_password =
                if subject.is_own { has_password && !is_hosted } else { may_reset && !ways.without_passwords };
            let may_link = subject.is_own && ways.provider.is_some();
            Either::Left(view! {
                {(may_reset && !subject.is_own).then(|| view! { <Invitation subject invitation /> })}
                {takes_password.then(|| view! { <Password subject has_tokens /> })}
                {unconfirmed_email.map(|email| view! { <UnconfirmedAddress subject email has_password /> })}
                {(may_link || identity.is_some()).then(|| view! { <Identity subject identity may_reset /> })}
                {may_reset.then(|| view! { <OneTimeCodes subject recovery_codes has_password are_needed=needs_codes /> })}
                {(!is_hosted).then(|| view! { <Sessions subject sessions /> })}
                <Tokens subject tokens may_create=may_create_token />
            })
        }
        None => Either::Right(view! {
            <Empty title=t("Not yours to manage") advice=t("That takes the right to edit this account, and to hand out all that it holds.") />
        }),
    };
    view! { <Loaded source=saves fetch=move |_| read_account(subject.username.get_value()) children=show /> }
}

//! The server functions behind the components.

use std::collections::BTreeMap;

use leptos::{prelude::*, server_fn::codec::Json};
#[cfg(feature = "ssr")]
use rolegate_axum::internal::Peeking;
#[cfg(feature = "ssr")]
use rolegate_axum::internal::RequestsAtHand;
#[cfg(feature = "ssr")]
use rolegate_core::internal::{Administering, Refusing};
use rolegate_core::{Language, Reason, Session, SignInStep, WaysIn};
use rolegate_macros::require;
use serde::{Deserialize, Serialize};

use crate::{Failure, declaring::ENROLLING, reply::Reply};
#[cfg(feature = "ssr")]
use crate::{link::encode, response::redirect_plain_form, server::access};

/// The most paths in one request.
pub const BATCH: usize = 500;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub session: Option<Session>,
    pub step: Option<SignInStep>,
    pub language: Language,
    pub ways: WaysIn,
    /// Stands for all that is held on places, which may be too much to send.
    pub places: u32,
    /// Whether a role on some place lets the user see its members.
    pub keeps_places: bool,
    /// How many requests wait for the user's decision, and a number that changes with those and with their own.
    pub waiting: u32,
    pub requests: u32,
}

/// What a component wants to know about its viewer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Asked {
    Path(String),
    /// A path that is being opened, with its query.
    Page {
        path: String,
        query: String,
    },
    Action {
        group: String,
        action: String,
        on: Vec<String>,
        outside_scope: bool,
        /// The page that it is on, if a refusal is to come with offers.
        #[serde(default)]
        from: Option<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PageAccess {
    /// For an action, its places with spaces between them.
    pub path: String,
    pub reason: Reason,
    pub actions: BTreeMap<String, Vec<String>>,
    /// For a refusal: the words and the address of a link for each role that would lift it.
    pub offers: Vec<(String, String)>,
}

#[cfg(feature = "ssr")]
impl Status {
    pub fn of(access: &rolegate_axum::Access) -> Self {
        let inbox = access.inbox_at_hand();
        Self {
            waiting: inbox.waiting,
            requests: inbox.version,
            session: access.session(),
            step: access.pending_step(),
            language: access.language(),
            ways: access.guard().ways_in(),
            places: access.version_of_places(),
            keeps_places: access.subject().is_some_and(|user| user.keeps_places()),
        }
    }
}

#[cfg(feature = "ssr")]
impl PageAccess {
    pub fn of(access: &rolegate_axum::Access, asked: Asked) -> Self {
        match asked {
            Asked::Path(path) => Self::of_path(access, path),
            Asked::Page { path, query } => {
                let target = if query.is_empty() { path.clone() } else { format!("{path}?{query}") };
                Self { path, offers: access.offers(&target), ..Self::of_path(access, target) }
            }
            Asked::Action { group, action, on, outside_scope, from } => {
                let counts = |row: rolegate_core::RowGrant| {
                    !outside_scope
                        || !row.on.is_empty()
                        || row.grant.is_some_and(|grant| grant.scope == rolegate_core::Scope::All)
                };
                let reason = match access.subject() {
                    _ if access.peek_on(&group, &action, &on).is_ok_and(counts) => Reason::Granted,
                    Some(user) => user.reason_against(&group, &action),
                    None if access.is_turned_away() => Reason::NotGranted,
                    None => Reason::Unauthenticated,
                };
                let is_enough =
                    |user: &rolegate_core::Subject<'_>| user.grant_on(&group, &action, &on).is_some_and(counts);
                let offers = |from: String| access.offers_for_action((&group, &action), &on, is_enough, &from);
                let offers = from.filter(|_| !reason.allows()).map(offers).unwrap_or_default();
                Self { path: on.join(" "), reason, actions: BTreeMap::new(), offers }
            }
        }
    }

    fn of_path(access: &rolegate_axum::Access, path: String) -> Self {
        let decision = access.decide("GET", path.split('#').next().unwrap_or_default());
        let actions = access.subject().map(|subject| subject.actions(&decision)).unwrap_or_default();
        let reason = match decision.reason() {
            // Under `observe` the guard lets some refusals through, and so must the pages.
            reason if decision.passes() && !reason.allows() => Reason::Granted,
            Reason::Unauthenticated | Reason::Disabled if access.is_turned_away() => Reason::NotGranted,
            reason => reason,
        };
        Self { path, reason, actions, offers: Vec::new() }
    }
}

#[require(anyone)]
#[server(prefix = "/rbac/fn", endpoint = "status", input = Json, output = Reply)]
pub async fn read_status() -> Result<Status, Failure> {
    Ok(Status::of(&access()?))
}

/// What the guard would say to the caller's own `GET` of each path, and whether they hold each action on its places.
#[require(anyone)]
#[server(prefix = "/rbac/fn", endpoint = "check_pages", input = Json, output = Reply)]
pub async fn check_pages(paths: Vec<Asked>) -> Result<Vec<PageAccess>, Failure> {
    let access = access()?;
    Ok(paths.into_iter().take(BATCH).map(|path| PageAccess::of(&access, path)).collect())
}

/// Takes a username and password, or whatever the sign-in is waiting for.
#[require(anyone)]
#[server(name = SubmitSignIn, prefix = "/rbac/fn", endpoint = "sign_in", output = Reply)]
pub async fn sign_in(
    username: Option<String>,
    password: Option<String>,
    code: Option<String>,
    next: Option<String>,
    page: Option<String>,
) -> Result<Status, Failure> {
    let mut access = access()?;
    let (password, next) = (password.unwrap_or_default(), next.unwrap_or_default());
    let outcome = match (username, access.pending_step()) {
        (None, Some(SignInStep::Code)) => access.finish_sign_in(&code.unwrap_or_default()).await,
        (None, Some(SignInStep::NewPassword)) => access.change_password(None, &password).await,
        (username, _) => {
            access.sign_in(rolegate_axum::SignIn::new(&username.unwrap_or_default(), &password).in_steps()).await
        }
    };
    let outcome = outcome.map(|()| Status::of(&access)).map_err(Failure::from);
    let again = format!("{}?next={}", page.unwrap_or_default(), encode(&next));
    match &outcome {
        // A page's `form-action` also binds the redirects that follow, so a page must come before another origin does.
        Ok(Status { session: Some(_), .. }) if next.starts_with("/rbac/authorize?") => {
            redirect_plain_form(&format!("{next}&after_form=true"))
        }
        Ok(Status { session: Some(_), .. }) => redirect_plain_form(&next),
        Ok(_) => redirect_plain_form(&again),
        Err(failure) => redirect_plain_form(&format!("{again}&error={}", failure.code.as_str())),
    }
    outcome
}

#[require(anyone)]
#[server(prefix = "/rbac/fn", endpoint = "sign_out", output = Reply)]
pub async fn sign_out() -> Result<Status, Failure> {
    let mut access = access()?;
    access.sign_out().await?;
    redirect_plain_form(&access.guard().login_link("/"));
    Ok(Status::of(&access))
}

#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "activate_roles", input = Json, output = Reply)]
pub async fn activate_roles(roles: Vec<String>) -> Result<Status, Failure> {
    let mut access = access()?;
    access.activate_roles(&roles).await?;
    Ok(Status::of(&access))
}

/// The secret, and its QR code as a `data:` URL.
#[require(ENROLLING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "offer_totp", input = Json, output = Reply)]
pub async fn offer_totp(password: Option<String>) -> Result<(String, String), Failure> {
    let access = access()?;
    let offer = access
        .store()
        .offer_totp(access.principal_at(SignInStep::Enrol)?, password.as_deref(), access.client())
        .await?;
    Ok((offer.secret, format!("data:image/svg+xml,{}", encode(&offer.qr_code).replace('+', "%20"))))
}

/// The recovery codes.
#[require(ENROLLING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "enable_totp", input = Json, output = Reply)]
pub async fn enable_totp(code: String) -> Result<Vec<String>, Failure> {
    let access = access()?;
    Ok(access.store().enable_totp(access.principal_at(SignInStep::Enrol)?, &code, access.client()).await?.1)
}

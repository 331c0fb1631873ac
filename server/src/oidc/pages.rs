//! Leaving for the provider, and coming back.

use std::sync::Arc;

use axum::{
    Extension, Router,
    extract::Request,
    http::request::Parts,
    response::{IntoResponse, Redirect, Response},
    routing::get,
};
use rolegate_axum::{
    Access, Guard, PlainPage, Problem,
    internal::{VouchedSignIn, origins_of},
    is_sent_to, link_at,
};
use rolegate_core::{Code, Error, Message, OutsideIdentity, Result, internal::ProviderGroups, sign_in_link, text};
use rolegate_store::internal::{Linking, ProviderSignIn, Vouched};

use super::{claims::Groups, flow::Flow, protocol::Connection, settings::Provider};
use crate::account_pages::{Posted, encode, next_of, parameter, shown};

type Shared = Extension<Arc<Connection>>;

const START: &str = "/rbac/oidc/start";
const PROFILE: &str = "/rbac/profile";

pub(crate) fn router(provider: Provider, origin: &str) -> Result<Router<Guard>> {
    Ok(Router::new()
        .route(START, get(start))
        .route("/rbac/oidc/link", get(link_page).post(link))
        .route("/rbac/oidc/callback", get(callback))
        .layer(Extension(Arc::new(Connection::new(provider, origin)?))))
}

/// Both are quoted, as the visitor or the provider chose some of their words.
fn log_refusal(error: &Error, identity: Option<&OutsideIdentity>) {
    let (cause, subject) = (error.to_string(), identity.map(|identity| text!("{0}", identity.subject).to_string()));
    tracing::warn!(?cause, subject = subject.as_deref(), "a sign-in through the provider was refused");
}

fn failure(access: &Access, error: &Error, identity: Option<&OutsideIdentity>, flow: Option<&Flow>) -> Response {
    log_refusal(error, identity);
    let mut page = PlainPage::new(text!("Signing in did not work"), access.language());
    page.warn(error.message().clone());
    match flow.map_or((None, "/"), |flow| (flow.link.as_deref(), flow.next.as_str())) {
        (Some(_), PROFILE) => page.link(PROFILE, text!("Go back")),
        // From the sign-in page, the provider would make them a second account.
        (Some(code), _) => page.link(&link_at("", &encode(code)), text!("Back to your invitation")),
        (None, next) => page.link(&access.guard().login_link(next), text!("Back to sign-in")),
    }
    // A 401 would have to offer a scheme of HTTP's own.
    page.respond(if error.code() == Code::Unauthenticated { 403 } else { error.code().status() })
}

async fn leave(access: &Access, connection: &Connection, parts: &Parts, flow: Flow) -> Response {
    match connection.link_for(&flow).await {
        Ok(link) => flow.hand_over(&parts.headers, &connection.origin, Redirect::to(&link).into_response()),
        Err(error) => failure(access, &error, None, Some(&flow)),
    }
}

async fn start(access: Access, Extension(connection): Shared, parts: Parts) -> Response {
    let mut next = next_of(&parts.uri).unwrap_or("/".into());
    // The cookie must be set where the provider sends the browser back. Once only, as a proxy may hide the host.
    if is_sent_to(&parts, &connection.origin) || parameter(&parts.uri, "moved").is_some() {
        return leave(&access, &connection, &parts, Flow::new(&next, None)).await;
    }
    if let Ok(policy) = access.store().policy()
        && let Some((origin, app)) = origins_of(&policy, &parts).next()
    {
        next = format!("/rbac/authorize?app={}&origin={}&next={}", app.id(), encode(origin), encode(&next));
    }
    let link = sign_in_link(START, &next, encode);
    Redirect::to(&format!("{}{link}{}moved=true", connection.origin, if link == START { '?' } else { '&' }))
        .into_response()
}

fn link_form(access: &Access, refusal: Option<&Error>) -> Response {
    let Some(user) = access.subject().filter(|_| access.principal().is_ok()) else {
        return Redirect::to(&access.guard().login_link("/rbac/oidc/link")).into_response();
    };
    let mut page = PlainPage::new(text!("Link your account"), access.language());
    page.say(text!("Whoever signs in at the provider next can then sign in here as {0}.", user.username()));
    refusal.into_iter().for_each(|error| page.warn(error.message().clone()));
    if user.has_password() {
        page.carry("username", user.username());
        page.ask("password", text!("Your password here"), "current-password");
    }
    page.form(&[], text!("Continue"));
    page.link(PROFILE, text!("Go back"));
    page.respond(refusal.map_or(200, |error| error.code().status()))
}

async fn link_page(access: Access) -> Response {
    link_form(&access, None)
}

/// Only by a `POST` from this origin, or a stranger's link could join a visitor's identity to the stranger's account.
async fn link(access: Access, Extension(connection): Shared, request: Request) -> Response {
    let answer = async {
        let (form, store) = (Posted::read(request).await?, access.store());
        let flow = match form.field("code") {
            Some(code) => store.open_link(&code).await.map(|_| Flow::new("/", Some(code)))?,
            None => match store
                .start_linking(access.principal()?, &form.field("password").unwrap_or_default(), access.client())
                .await
            {
                Err(error) if error.code() != Code::Unavailable => return Ok(link_form(&access, Some(&error))),
                secret => Flow::new(PROFILE, Some(secret?)),
            },
        };
        Ok(leave(&access, &connection, &form.parts, flow).await)
    };
    let answer: Result<Response> = answer.await;
    shown(&access, answer.inspect_err(|error| log_refusal(error, None)))
}

async fn callback(mut access: Access, Extension(connection): Shared, parts: Parts) -> Response {
    let flow = parameter(&parts.uri, "state").and_then(|state| Flow::of(&parts.headers, &connection.origin, &state));
    let Some(flow) = flow.as_ref().filter(|flow| flow.is_fresh()) else {
        let message = text!(
            "this sign-in took more than 15 minutes, has been used or began in another browser; allow cookies, and start again"
        );
        return failure(&access, &Code::BadRequest.because(message), None, flow.as_ref());
    };
    let mut identity = None;
    let response = finish(&mut access, &connection, &parts, flow, &mut identity)
        .await
        .unwrap_or_else(|error| failure(&access, &error, identity.as_ref(), Some(flow)));
    flow.take_back(&connection.origin, response)
}

/// Keeps the cause of the store's failures from the visitor.
fn masked(error: Error) -> Error {
    Problem::from(error).error().clone()
}

fn code_of(connection: &Connection, parts: &Parts) -> Result<String> {
    let refused = |message| Err(Code::Forbidden.because(message));
    // Also for `access_denied`, where only the description tells a cancellation from a rule of the provider's.
    if let Some(error) = parameter(&parts.uri, "error") {
        let cause = parameter(&parts.uri, "error_description").unwrap_or_default();
        tracing::warn!(?error, ?cause, "the provider sent an error");
    }
    match (parameter(&parts.uri, "error").as_deref(), parameter(&parts.uri, "code")) {
        _ if parameter(&parts.uri, "iss").is_some_and(|issuer| issuer != connection.provider.issuer) => {
            refused(text!("the provider's answer was not accepted: {0}").with(text!("it is from another issuer")))
        }
        (Some("access_denied"), _) => {
            refused(text!("you cancelled, or the provider does not let you use this application"))
        }
        (None, Some(code)) => Ok(code),
        (error, _) => refused(text!("the provider ended the sign-in with “{0}”", error.unwrap_or_default())),
    }
}

/// The store says that it found and made no account. Only the claims tell why the address was of no help.
fn explained(error: Error, doubt: Option<Message>) -> Error {
    let lacks_account = matches!(error.code(), Code::Forbidden | Code::Conflict | Code::Invalid)
        && *error.message() != text!("your account is disabled");
    match doubt {
        Some(doubt) if lacks_account => {
            let both = text!("{0}. Your email address does not count here: {1}");
            error.code().because(both.with(error.message().clone()).with(doubt))
        }
        _ => error,
    }
}

/// Leaves in `identity` whom the provider named, once that is known.
async fn finish(
    access: &mut Access,
    connection: &Connection,
    parts: &Parts,
    flow: &Flow,
    identity: &mut Option<OutsideIdentity>,
) -> Result<Response> {
    let (code, store, client) = (code_of(connection, parts)?, access.store().clone(), access.client().clone());
    store.check_address(&client).await.map_err(masked)?;
    let policy = store.policy().map_err(masked)?;
    let needs_groups = !policy.roles_of_groups(|_| true).is_empty();
    let signed_in = async {
        let claims = connection.redeem(code, parameter(&parts.uri, "iss").is_some(), flow, needs_groups).await?;
        let signed_in_as = access.user().map(|user| user.id);
        let vouched =
            Vouched { link: flow.link.clone(), signed_in_as, ..claims.vouched(&connection.provider, &policy) };
        *identity = Some(vouched.identity.clone());
        let goes_by_email = flow.link.is_none() && connection.provider.relies_on_email();
        let doubt = claims.doubt_about_email(&connection.provider).filter(|_| goes_by_email);
        let lost = access.sign_in_vouched(vouched).await.map_err(|error| explained(masked(error), doubt))?;
        Ok((claims.groups(&connection.provider.groups_claim), lost))
    };
    let outcome: Result<_> = signed_in.await;
    // An outage is nobody's guess, and must not use up the attempts of a whole office.
    if let Some(error) = outcome.as_ref().err().filter(|error| error.code() != Code::Unavailable) {
        store.record_refusal(identity.as_ref(), error, &client).await.map_err(masked)?;
    }
    let next = if access.user().is_some() { flow.next.clone() } else { access.guard().login_link(&flow.next) };
    let notice = match outcome? {
        (Groups::TooMany, _) if needs_groups => text!(
            "You are in more groups than the provider can send, so you have none of the roles that come with them. Ask an administrator to have it send only the groups that are used here."
        ),
        (Groups::Missing, 1..) => {
            text!("The provider named none of your groups, so you no longer have the roles that came with them.")
        }
        _ => return Ok(Redirect::to(&next).into_response()),
    };
    tracing::warn!(subject = identity.as_ref().map(|identity| identity.subject.as_str()), "{notice}");
    let mut page = PlainPage::new(text!("Signed in without your groups"), access.language());
    page.say(notice);
    page.link(&next, text!("Continue"));
    Ok(page.respond(200))
}

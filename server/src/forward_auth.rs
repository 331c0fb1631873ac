//! The hot path: no session layer, no query once the caller has been seen, and no body unless it refuses.

use std::{borrow::Cow, net::SocketAddr};

use axum::{
    Router,
    body::Body,
    extract::{Path, State},
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header, request::Parts},
    response::Response,
    routing::any,
};
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};
use rolegate_axum::{
    Guard, Problem, Refusal,
    internal::{Peers, Refusals},
    key_in_route, language, other_cookies, posts_form, turned_away, visit, wants_page,
};
use rolegate_core::{Code, Error, GuardedApp, Policy, Reason, Result, Subject, text};
use rolegate_store::{Seen, internal::Freshness, now};

const METHOD: HeaderName = HeaderName::from_static("x-forwarded-method");
const URI: HeaderName = HeaderName::from_static("x-forwarded-uri");
const REMOTE_USER: HeaderName = HeaderName::from_static("remote-user");
const REMOTE_NAME: HeaderName = HeaderName::from_static("remote-name");
const REMOTE_EMAIL: HeaderName = HeaderName::from_static("remote-email");
const REMOTE_GROUPS: HeaderName = HeaderName::from_static("remote-groups");
/// The sign-in page with its `next` already encoded, which nginx cannot do by itself.
const LOGIN: HeaderName = HeaderName::from_static("rolegate-login");
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
/// On an app's own routes. Most names and addresses then arrive as they are.
const RESERVED_FOR_APPS: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b',');

/// What the proxy wants.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Verdict,
    /// The same, but a browser that is not signed in is redirected.
    VerdictOrRedirect,
    /// The page for a request that it has just been told to refuse. Nothing passes, and nothing is counted twice.
    RefusalPage,
}

const ENDINGS: [(&str, Wanted); 3] = [
    ("forward-auth", Wanted::Verdict),
    ("forward-auth/redirect", Wanted::VerdictOrRedirect),
    ("refused", Wanted::RefusalPage),
];

pub(crate) fn router() -> Router<Guard> {
    ENDINGS.into_iter().fold(Router::new(), |router, (ending, wanted)| {
        let of_default =
            async move |State(guard): State<Guard>, parts: Parts| respond(&guard, None, &parts, None, wanted).await;
        let of_app = async move |State(guard): State<Guard>, Path(key): Path<String>, parts: Parts| {
            respond(&guard, Some(&key), &parts, None, wanted).await
        };
        router
            .route(&format!("/rbac/{ending}"), any(of_default))
            .route(&format!("/rbac/apps/{{key}}/{ending}"), any(of_app))
    })
}

/// One of those routes, for a server that answers it without a router, which would cost more than the decision.
#[cfg(feature = "cli")]
pub(crate) struct Shortcut<'a>(Option<&'a str>, Wanted);

#[cfg(feature = "cli")]
impl<'a> Shortcut<'a> {
    /// A key that needs decoding is left to the router.
    pub fn to(path: &'a str) -> Option<Self> {
        let rest = path.strip_prefix("/rbac/")?;
        let (key, ending) = match rest.strip_prefix("apps/") {
            Some(rest) => rest
                .split_once('/')
                .filter(|(key, _)| !key.is_empty() && !key.contains('%'))
                .map(|(key, ending)| (Some(key), ending))?,
            None => (None, rest),
        };
        ENDINGS.into_iter().find(|(known, _)| *known == ending).map(|(_, wanted)| Self(key, wanted))
    }

    pub async fn respond(self, guard: &Guard, parts: &Parts, peer: SocketAddr) -> Response {
        respond(guard, self.0, parts, Some(peer), self.1).await
    }
}

/// Without a `peer`, the request says where it is from.
async fn respond(
    guard: &Guard,
    key: Option<&str>,
    parts: &Parts,
    peer: Option<SocketAddr>,
    wanted: Wanted,
) -> Response {
    decide(guard, key, parts, peer, wanted)
        .await
        .unwrap_or_else(|error| Problem::from(error).respond(language(&parts.headers)))
}

fn app_of<'a>(policy: &'a Policy, key: Option<&str>) -> Result<GuardedApp<'a>> {
    let named = |key| policy.app(&key_in_route(key)).map_err(|_| crate::problems::no_such_route());
    key.map_or_else(|| Ok(policy.default_app()), named)
}

fn exactly_one(headers: &HeaderMap, name: HeaderName) -> Result<&[u8]> {
    let mut values = headers.get_all(name).into_iter();
    match (values.next(), values.next()) {
        (Some(value), None) if !value.is_empty() => Ok(value.as_bytes()),
        _ => Err(Code::BadRequest.because(text!("send exactly one X-Forwarded-Method and one X-Forwarded-Uri"))),
    }
}

async fn decide(
    guard: &Guard,
    key: Option<&str>,
    parts: &Parts,
    peer: Option<SocketAddr>,
    wanted: Wanted,
) -> Result<Response> {
    let (headers, mut policy) = (&parts.headers, guard.store().policy()?);
    let principal = guard.principal_in(app_of(&policy, key)?, parts).await?;
    let method = Method::from_bytes(exactly_one(headers, METHOD)?)
        .map_err(|_| Code::BadRequest.because(text!("X-Forwarded-Method is not an HTTP method")))?;
    let target = exactly_one(headers, URI)?;
    // Only the path has to be UTF-8. One that is not becomes the empty path, which is a bad one.
    let has_path = || str::from_utf8(target.split(|byte| *byte == b'?').next().unwrap_or_default()).is_ok();
    let lossy = |_| if has_path() { String::from_utf8_lossy(target) } else { Cow::default() };
    let target = &*str::from_utf8(target).map_or_else(lossy, Cow::Borrowed);

    // A caller who is new to this node has brought it up to date, perhaps with their own account.
    if principal.is_some() && !guard.store().is_current(&policy) {
        policy = guard.store().policy()?;
    }
    let (app, at) = (app_of(&policy, key)?, now());
    let known = principal.as_ref().and_then(|principal| principal.subject(&policy, at));
    let (subject, visit) = (known.as_ref(), visit(app, &method, target, headers));
    let decision = app.decide(subject, visit);
    let (reason, passed) = (decision.reason(), decision.passes());
    if wanted != Wanted::RefusalPage {
        let address = || peer.map_or_else(|| guard.address_of(parts), |peer| guard.address_behind(peer, headers));
        guard.store().record(Seen { app, subject, visit, reason, passed, at }, address);
        if passed {
            return Ok(admit(
                key.map(|_| app),
                subject.filter(|subject| subject.is_enabled() && !app.is_preflight(visit)),
                headers,
            ));
        }
    }
    let is_signed_out = matches!(reason, Reason::Unauthenticated | Reason::Disabled);
    if is_signed_out && !principal.as_ref().is_some_and(|principal| principal.is_hosted()) {
        if posts_form(&method, headers) {
            return Ok(guard.signed_out_page(app, target, language(headers)));
        }
        let login = wants_page(&method, headers).then(|| guard.login_link_for(app, target));
        return Ok(ask_to_sign_in(login, wanted, headers));
    }
    let error = if is_signed_out {
        turned_away()
    } else {
        Code::Forbidden.because(text!("you do not have access to this page"))
    };
    match wants_page(&method, headers) || posts_form(&method, headers) {
        true => {
            let refusal = Refusal { app, subject, visit, error: &error };
            Box::pin(guard.refusal_page_in_turn(refusal, principal.clone(), parts)).await
        }
        false => Err(error),
    }
}

/// Each header is there even when empty, so that a proxy which copies it always overwrites the client's own.
fn admit(named_app: Option<GuardedApp<'_>>, subject: Option<&Subject<'_>>, request: &HeaderMap) -> Response {
    let mut response = Response::new(Body::empty());
    // Room for these five and the request id, and for the connection's next request, which hyper reads into this map.
    *response.headers_mut() = HeaderMap::with_capacity(request.len().clamp(6, 48));
    let mut set = |name: HeaderName, value: &str| {
        response.headers_mut().extend(HeaderValue::from_str(value).map(|value| (name, value)))
    };
    let username = subject.map_or("", Subject::username);
    let Some(app) = named_app else {
        set(REMOTE_USER, &Cow::from(utf8_percent_encode(username, RESERVED)));
        return response;
    };
    let encoded = |text| Cow::from(utf8_percent_encode(text, RESERVED_FOR_APPS));
    let roles = subject.map(|subject| app.roles_to_send(subject)).unwrap_or_default();
    set(REMOTE_USER, &encoded(username));
    set(REMOTE_NAME, &encoded(subject.map_or("", Subject::name)));
    set(REMOTE_EMAIL, &encoded(subject.map_or("", Subject::email)));
    set(REMOTE_GROUPS, &roles.into_iter().map(encoded).collect::<Vec<_>>().join(","));
    // Neither nginx nor Traefik can take some cookies out of a request, but both can replace them all.
    response.headers_mut().insert(header::COOKIE, other_cookies(request));
    response
}

fn ask_to_sign_in(login: Option<String>, wanted: Wanted, request: &HeaderMap) -> Response {
    let mut response = Problem::from(Error::unauthenticated()).respond(language(request));
    match login.and_then(|link| HeaderValue::from_str(&link).ok()) {
        Some(link) if wanted == Wanted::VerdictOrRedirect => {
            *response.status_mut() = StatusCode::FOUND;
            response.headers_mut().insert(header::LOCATION, link);
        }
        link => response.headers_mut().extend(link.map(|link| (LOGIN, link))),
    }
    response
}

//! Carrying a sign-in to an app's own origin, in three steps: there, at the public URL, and there again.

use axum::{
    extract::Path,
    http::{Uri, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use rolegate_axum::{Access, PlainPage, app_cookie, cookie, is_sent_to};
use rolegate_core::{Code, Error, sign_in_link, text};
use rolegate_store::Challenge;

use super::plain::{encode, next_of, parameter, set_cookie, shown};

const CHALLENGE: &str = "rolegate_challenge";
/// Long enough to sign in, with every step that can take.
const CHALLENGE_SECONDS: u64 = 3600;

/// `next` comes last, and is cut short if the link would be too long for a proxy.
fn with_next(link: &str, next: &str) -> String {
    sign_in_link("", next, encode).strip_prefix('?').map_or_else(|| link.to_owned(), |next| format!("{link}&{next}"))
}

/// Marks a second try, so that a browser that keeps no cookies does not go round for ever.
fn again(uri: &Uri) -> &'static str {
    if parameter(uri, "again").is_some() { "&again=true" } else { "" }
}

fn broken() -> Error {
    Code::BadRequest.because(text!("this sign-in link is broken; open the application again"))
}

/// Of two origins that differ only in their scheme, the one that the proxy names.
fn origin_of<'a>(parts: &Parts, origins: &'a [String]) -> Option<&'a String> {
    let scheme = parts.headers.get("x-forwarded-proto").and_then(|scheme| scheme.to_str().ok()).unwrap_or("http");
    origins
        .iter()
        .filter(|origin| is_sent_to(parts, origin))
        .min_by_key(|origin| origin.split("://").next() != Some(scheme))
}

/// On the app's origin: gives the browser a secret, and sends it to fetch a code that fits only that.
pub(super) async fn enter(access: Access, Path(app): Path<String>, parts: Parts) -> Response {
    let answer = || {
        let policy = access.store().policy()?;
        let app = app.parse().ok().and_then(|id| policy.app_with_id(id)).ok_or_else(broken)?;
        let unlisted = || {
            Code::BadRequest.because(text!(
                "this address is not among the app's origins, or the proxy does not pass the Host header on"
            ))
        };
        let origin = origin_of(&parts, app.origins()).ok_or_else(unlisted)?;
        let nowhere = || {
            Code::BadRequest
                .because(text!("an app with origins needs a place to sign in; start Rolegate with --public-url"))
        };
        let (public_url, challenge) =
            (access.guard().public_url().ok_or_else(nowhere)?, Challenge::or_new(cookie(&parts.headers, CHALLENGE))?);
        let link = format!(
            "{public_url}/rbac/authorize?app={}&origin={}&state={}",
            app.id(),
            encode(origin),
            challenge.state()
        );
        let link = with_next(&(link + again(&parts.uri)), &next_of(&parts.uri).unwrap_or("/".into()));
        Ok((set_cookie(CHALLENGE, challenge.secret(), "/rbac/", CHALLENGE_SECONDS, origin), Redirect::to(&link))
            .into_response())
    };
    shown(&access, answer())
}

/// At the public URL: once the visitor is signed in, sends a code to a listed origin. Without a state it only leads there.
pub(super) async fn authorize(access: Access, parts: Parts) -> Response {
    let answer = async {
        let (policy, uri) = (access.store().policy()?, &parts.uri);
        let app = parameter(uri, "app").and_then(|id| policy.app_with_id(id.parse().ok()?)).ok_or_else(broken)?;
        let origin = parameter(uri, "origin").filter(|origin| app.origins().contains(origin)).ok_or_else(broken)?;
        let next = next_of(uri).unwrap_or("/".into());
        let link = match (parameter(uri, "state"), access.principal()) {
            (None, _) => format!("{origin}{next}"),
            (Some(state), Ok(principal)) => {
                let code = access.store().issue_code(principal, app, &origin, &state).await?;
                with_next(&format!("{origin}/rbac/entered?code={code}&app={}{}", app.id(), again(uri)), &next)
            }
            (Some(state), Err(_)) => {
                // Encoded once more it must still fit, since the sign-in page cannot do without this link's own query.
                let here =
                    format!("/rbac/authorize?app={}&origin={}&state={}", app.id(), encode(&origin), encode(&state));
                let whole = Some(with_next(&here, &next)).filter(|whole| encode(whole).len() < 2900);
                return Ok(Redirect::to(&access.guard().login_link(&whole.unwrap_or(here))).into_response());
            }
        };
        if parameter(uri, "after_form").is_none() {
            return Ok(Redirect::to(&link).into_response());
        }
        let mut page = PlainPage::new(text!("Signed in"), access.language());
        page.forward(&link);
        page.link(&link, text!("Continue"));
        Ok(page.respond(200))
    };
    shown(&access, answer.await)
}

/// On the app's origin again: turns the code into the app's own cookie.
pub(super) async fn entered(access: Access, parts: Parts) -> Response {
    let answer = async {
        let (store, challenge) = (access.store(), Challenge::or_new(cookie(&parts.headers, CHALLENGE))?);
        let code = parameter(&parts.uri, "code").ok_or_else(broken)?;
        let (app, origin, secret) =
            match store.redeem_code(&code, &challenge, |origin| is_sent_to(&parts, origin)).await {
                Err(error) if error.code() == Code::BadRequest => return start_over(&access, &parts, error),
                redeemed => redeemed?,
            };
        let cookie = set_cookie(&app_cookie(app), &secret, "/", store.options().session_lifetime.as_secs(), &origin);
        Ok((cookie, Redirect::to(&next_of(&parts.uri).unwrap_or("/".into()))).into_response())
    };
    shown(&access, answer.await)
}

/// The secret lasts an hour, and a sign-in page may have stood open for longer. By now the visitor is signed in at the
/// public URL, so a second round asks nothing of them.
fn start_over(access: &Access, parts: &Parts, error: Error) -> Result<Response, Error> {
    let Some(app) = parameter(&parts.uri, "app").and_then(|id| id.parse::<i64>().ok()) else { return Err(error) };
    let link = with_next(&format!("/rbac/enter/{app}?again=true"), &next_of(&parts.uri).unwrap_or("/".into()));
    let mut page = PlainPage::new(text!("That did not work"), access.language());
    page.say(error.message().clone());
    page.link(&link, text!("Try again"));
    if cookie(&parts.headers, CHALLENGE).is_none() && again(&parts.uri).is_empty() {
        page.forward(&link);
    }
    Ok(page.respond(error.code().status()))
}

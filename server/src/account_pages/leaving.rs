//! The ways out of a refusal: signing out, and switching roles. Only a `POST` does either.

use axum::{
    extract::Request,
    http::{Uri, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use rolegate_axum::{Access, PlainPage, is_sent_to};
use rolegate_core::{Error, Message, Result, sign_in_link, text};

use super::plain::{encode, next_of, shown, target};
use crate::body::{self, Limit};

/// On an app's origin without its cookie, the visitor may well be signed in, which only the public URL can tell.
/// A host's own login has its own way out.
fn elsewhere(access: &Access, parts: &Parts) -> Option<Response> {
    if let Err(error) = access.refuse_under_host_login() {
        let page = access.guard().ways_in().host_logout;
        return Some(shown(access, page.map(|page| Redirect::to(&page).into_response()).ok_or(error)));
    }
    let (guard, policy) = (access.guard(), access.store().policy().ok().filter(|_| access.user().is_none())?);
    let app = guard.app_at(&policy, parts)?;
    let origin = app.origins().iter().find(|origin| is_sent_to(parts, origin))?;
    let back = format!(
        "/rbac/authorize?app={}&origin={}&next={}",
        app.id(),
        encode(origin),
        encode(&next_of(&parts.uri).unwrap_or("/".into()))
    );
    Some(
        Redirect::to(&format!("{}{}", guard.public_url()?, sign_in_link("/rbac/logout", &back, encode)))
            .into_response(),
    )
}

pub(super) async fn logout_page(access: Access, parts: Parts) -> Response {
    let back = next_of(&parts.uri).unwrap_or("/".into());
    if let Some(redirect) = elsewhere(&access, &parts) {
        return redirect;
    }
    let Some(user) = access.user() else {
        let mut page = PlainPage::new(text!("You are signed out"), access.language());
        page.link(&back, text!("Sign in again"));
        return page.respond(200);
    };
    let mut page = PlainPage::new(text!("Sign out"), access.language());
    page.say(text!("You are signed in as {0}.", user.username));
    page.say(text!("This signs you out of every application in this browser."));
    page.form(&[], text!("Sign out"));
    page.link(&back, text!("Stay signed in"));
    page.respond(200)
}

/// With `next`, that page then asks who the visitor is.
pub(super) async fn logout(mut access: Access, parts: Parts) -> Response {
    if let Some(redirect) = elsewhere(&access, &parts) {
        return redirect;
    }
    let ended = access.sign_out().await;
    shown(&access, ended.map(|()| Redirect::to(&next_of(&parts.uri).unwrap_or("/rbac/logout".into())).into_response()))
}

pub(super) async fn roles_page(access: Access, uri: Uri) -> Response {
    shown(&access, choice_of_roles(&access, &uri, None))
}

fn choice_of_roles(access: &Access, uri: &Uri, refusal: Option<(u16, Message)>) -> Result<Response> {
    if access.is_turned_away() {
        return Err(rolegate_axum::turned_away());
    } else if access.principal().is_err() {
        let here = target(uri);
        return Ok(Redirect::to(&access.guard().login_link(here)).into_response());
    }
    let roles = access.session().ok_or_else(Error::unauthenticated)?.roles;
    let boxes: Vec<(&str, &str, bool)> = roles
        .assigned
        .iter()
        .map(|key| (key.as_str(), roles.titles.get(key).unwrap_or(key).as_str(), roles.active.contains(key)))
        .collect();
    let (status, said) = refusal.unwrap_or((200, text!("Choose the roles to work with.")));
    let mut page = PlainPage::new(text!("Switch roles"), access.language());
    page.say(said);
    page.form(&boxes, text!("Switch roles"));
    page.link(&next_of(uri).unwrap_or("/".into()), text!("Go back"));
    Ok(page.respond(status))
}

pub(super) async fn switch_roles(mut access: Access, request: Request) -> Response {
    let (parts, form) = request.into_parts();
    let switched = async {
        let form = body::read(&parts.headers, form, Limit::Ordinary).await?;
        let chosen: Vec<String> = form_urlencoded::parse(&form).map(|(_, key)| key.into_owned()).collect();
        access.activate_roles(&chosen).await
    };
    let answer = match switched.await {
        Ok(()) => Ok(Redirect::to(&next_of(&parts.uri).unwrap_or("/".into())).into_response()),
        Err(error) if error.code().status() < 500 => {
            choice_of_roles(&access, &parts.uri, Some((error.code().status(), error.message().clone())))
        }
        Err(error) => Err(error),
    };
    shown(&access, answer)
}

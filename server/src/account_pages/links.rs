//! Asking for a reset, and the page that an invitation or a reset leads to. Only a `POST` uses a link up.

use axum::{
    extract::Request,
    http::Uri,
    response::{IntoResponse, Redirect, Response},
};
use rolegate_axum::{Access, PlainPage, SignIn};
use rolegate_core::{Code, Error, Result, text};

use super::plain::{Posted, parameter, shown};

fn forgot_form(access: &Access, refusal: Option<&Error>) -> Result<Response> {
    access.refuse_under_host_login()?;
    let mut page = PlainPage::new(text!("Reset your password"), access.language());
    refusal.into_iter().for_each(|error| page.warn(error.message().clone()));
    if access.guard().sends_mail() && access.store().options().passwords {
        page.ask("account", text!("Username or email address"), "username");
        page.form(&[], text!("Send me a link"));
    } else {
        page.say(text!("Ask an administrator for a link."));
    }
    page.link(&access.guard().login_link("/"), text!("Back to sign-in"));
    Ok(page.respond(refusal.map_or(200, |error| error.code().status())))
}

pub(super) async fn forgot_page(access: Access) -> Response {
    shown(&access, forgot_form(&access, None))
}

pub(super) async fn forgot(access: Access, request: Request) -> Response {
    let asked =
        async { access.ask_for_reset(&Posted::read(request).await?.field("account").unwrap_or_default()).await };
    let answer = match asked.await {
        Ok(()) => {
            let mut page = PlainPage::new(text!("Check your mail"), access.language());
            page.say(text!("If that account has a password and an email address, a link is on its way. It works once, within an hour."));
            page.link(&access.guard().login_link("/"), text!("Back to sign-in"));
            Ok(page.respond(200))
        }
        Err(error) if error.code() != Code::Unavailable => forgot_form(&access, Some(&error)),
        Err(error) => Err(error),
    };
    shown(&access, answer)
}

async fn link_form(access: &Access, code: &str, refusal: Option<&Error>) -> Result<Response> {
    access.refuse_under_host_login()?;
    let (link, ways) = (access.store().open_link(code).await?, access.guard().ways_in());
    let title = if link.has_password && !ways.without_passwords {
        text!("Reset your password")
    } else {
        text!("Set up your account")
    };
    let mut page = PlainPage::new(title, access.language());
    page.say(text!("This link is for the account {0}.", link.username));
    refusal.into_iter().for_each(|error| page.warn(error.message().clone()));
    if !ways.without_passwords {
        page.carry("username", &link.username);
        page.ask("password", text!("New password, of at least 12 characters"), "new-password");
        let revoke = text!("Also revoke this account's API tokens").render(access.language());
        let boxes = [("revoke_tokens", revoke.as_str(), true)];
        page.form(if link.has_tokens { &boxes } else { &[] }, text!("Set password"));
    }
    if let Some(provider) = ways.provider.filter(|_| link.is_invitation) {
        page.carry("code", code);
        let label = if provider.is_empty() {
            text!("Continue with single sign-on")
        } else {
            text!("Continue with {0}", provider)
        };
        page.form_to(Some("/rbac/oidc/link"), &[], label);
    }
    Ok(page.respond(refusal.map_or(200, |error| error.code().status())))
}

pub(super) async fn link_page(access: Access, uri: Uri) -> Response {
    shown(&access, link_form(&access, &parameter(&uri, "code").unwrap_or_default(), None).await)
}

pub(super) async fn use_link(mut access: Access, request: Request) -> Response {
    let answer = async {
        access.refuse_under_host_login()?;
        let form = Posted::read(request).await?;
        let (code, password) =
            (parameter(&form.parts.uri, "code").unwrap_or_default(), form.field("password").unwrap_or_default());
        let used = access.store().use_link(&code, &password, form.field("choice").is_some(), access.client()).await;
        let (username, refusal) = match (used, form.field("username")) {
            (Ok(username), _) => (username, None),
            (Err(error), _) if error.code() == Code::Invalid => return link_form(&access, &code, Some(&error)).await,
            // After a second click the link is used up, and this password is the account's.
            (Err(error), Some(username)) if error.code() == Code::NotFound => (username, Some(error)),
            (Err(error), _) => return Err(error),
        };
        let signed_in = access.sign_in(SignIn::new(&username, &password).in_steps()).await;
        if let (Err(_), Some(refusal)) = (&signed_in, refusal) {
            return Err(refusal);
        }
        // The sign-in page asks for whatever else it takes, such as a one-time code.
        let is_in = signed_in.is_ok() && access.user().is_some();
        Ok(Redirect::to(&if is_in { "/".into() } else { access.guard().login_link("/") }).into_response())
    };
    let answer = answer.await;
    shown(&access, answer)
}

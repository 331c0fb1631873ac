//! What a refused browser is shown. It says who is signed in and what to try, and of the policy only what may be asked for.

use std::sync::Arc;

use axum::{
    http::{HeaderValue, header, request::Parts},
    response::Response,
};
use easy_ext::ext;
use rolegate_core::{
    Code, Error, GuardedApp, Language, Policy, Result, Subject, Visit, is_local_link, sign_in_link, text,
};
use rolegate_store::{
    Principal,
    internal::{Queue, Turns},
    now,
};

use crate::{Guard, PlainPage, is_sent_to, request};

/// A request that was refused.
pub struct Refusal<'a, 'p> {
    pub app: GuardedApp<'a>,
    pub subject: Option<&'a Subject<'p>>,
    pub visit: Visit<'a>,
    /// Its status and the page's heading.
    pub error: &'a Error,
}

pub(crate) fn encode(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

/// One that opens for this user, so that it is not a second refusal.
fn start_page(app: GuardedApp<'_>, subject: Option<&Subject<'_>>, language: Language) -> Option<String> {
    let Some(subject) = subject.filter(|subject| !app.decide(Some(subject), Visit::new("GET", "/")).passes()) else {
        return Some("/".into());
    };
    let menu = subject.session_confined_to(app, language).menu;
    let links = menu.into_iter().flat_map(|section| section.items).map(|item| item.link);
    links.filter(|link| is_local_link(link)).min_by_key(String::len)
}

impl Guard {
    /// The page for a form that was posted without a session. A redirect would hide that nothing was saved.
    pub fn signed_out_page(&self, app: GuardedApp<'_>, target: &str, language: Language) -> Response {
        let mut page = PlainPage::new(text!("You are signed out"), language);
        page.say(text!("What you sent was not saved. Sign in, and send it again."));
        page.link(&self.login_link_for(app, if is_local_link(target) { target } else { "/" }), text!("Sign in again"));
        let mut response = page.respond(401);
        response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        response
    }

    /// The page for a refusal.
    pub fn refusal_page(
        &self,
        Refusal { app, subject, visit, error }: Refusal<'_, '_>,
        parts: &Parts,
        language: Language,
    ) -> Response {
        let mut page = PlainPage::new(error.message().clone(), language);
        let back = if is_local_link(visit.target) { visit.target } else { "/" };
        if let Some(subject) = subject {
            page.say(text!("You are signed in as {0}.", subject.username()));
            if self.0.has_account_pages {
                self.offer(&mut page, &app.offers(subject, visit, language), subject, visit);
            }
            match self.0.has_account_pages {
                true => page.link(&sign_in_link("/rbac/logout", back, encode), text!("Switch account")),
                false => page.link(&self.login_link(back), text!("Switch account")),
            }
            if let Some(link) = self.link_to_switch_roles(app, parts, back).filter(|_| subject.can_switch_roles()) {
                page.link(&link, text!("Switch roles"));
            }
        } else if let Some(logout) = self.ways_in().host_logout.filter(|_| error.code() == Code::Forbidden) {
            // Signed in at the host, and turned away here.
            page.link(&logout, text!("Sign out"));
        }
        if let Some(start) = start_page(app, subject, language) {
            page.link(&start, text!("Go to the start page"));
        }
        page.offer_to_copy(
            text!("If you need this page, send an administrator this reference:"),
            &app.reference(subject, visit),
        );
        page.respond(error.code().status())
    }

    /// An app's own cookie cannot change roles, so that is done at the public URL, which then leads back.
    fn link_to_switch_roles(&self, app: GuardedApp<'_>, parts: &Parts, back: &str) -> Option<String> {
        self.0.has_account_pages.then_some(())?;
        if app.origins().is_empty() {
            return Some(sign_in_link("/rbac/switch-roles", back, encode));
        }
        let origin = app.origins().iter().find(|origin| is_sent_to(parts, origin))?;
        let back = format!("/rbac/authorize?app={}&origin={}&next={}", app.id(), encode(origin), encode(back));
        Some(format!("{}{}", self.public_url()?, sign_in_link("/rbac/switch-roles", &back, encode)))
    }

    /// Where someone who is not signed in to this app is sent, to come back to `next`.
    pub fn login_link_for(&self, app: GuardedApp<'_>, next: &str) -> String {
        match app.origins() {
            _ if self.0.host_login.is_some() => self.login_link(next),
            [] => self.login_link(next),
            _ => sign_in_link(&format!("/rbac/enter/{}", app.id()), next, encode),
        }
    }
}

#[ext(Refusals)]
impl Guard {
    /// Where a visitor on this origin chooses their roles, to come back to `back`.
    pub fn link_to_roles(&self, policy: &Policy, parts: &Parts, back: &str) -> Option<String> {
        match self.app_at(policy, parts) {
            Some(app) => self.link_to_switch_roles(app, parts, back),
            None => Some(sign_in_link("/rbac/switch-roles", back, encode)),
        }
    }

    /// [`Guard::refusal_page`], made in the visitor's turn. For someone who is signed in, it
    /// grows with their menu and with the roles that may be asked for.
    pub async fn refusal_page_in_turn(
        &self,
        refusal: Refusal<'_, '_>,
        principal: Option<Arc<Principal>>,
        parts: &Parts,
    ) -> Result<Response> {
        let (store, language) = (self.store(), request::language(&parts.headers));
        let Some(user_id) = refusal.subject.map(Subject::id) else {
            return Ok(self.refusal_page(refusal, parts, language));
        };
        let (guard, parts, app_id, error) = (self.clone(), parts.clone(), refusal.app.id(), refusal.error.clone());
        let Visit { method, target, is_handshake, asks_for_cors, .. } = refusal.visit;
        let (method, target) = (method.to_owned(), target.to_owned());
        let page = async move {
            let policy = guard.store().policy()?;
            let app = policy.app_with_id(app_id).ok_or_else(|| error.clone())?;
            let (subject, mut visit) =
                (principal.and_then(|principal| principal.subject(&policy, now())), Visit::new(&method, &target));
            (visit.is_handshake, visit.asks_for_cors) = (is_handshake, asks_for_cors);
            Ok(guard.refusal_page(Refusal { app, subject: subject.as_ref(), visit, error: &error }, &parts, language))
        };
        store.in_turn(store.caller(Some(user_id), None), Queue::Usual, page).await?
    }
}

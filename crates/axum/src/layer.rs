//! The guard at work: each request is identified, decided, and passed on or answered.

use std::{
    convert::Infallible,
    pin::Pin,
    task::{Context, Poll},
};

use axum::{
    extract::{OriginalUri, Request},
    http::{HeaderValue, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use rolegate_core::{Code, Decision, Error, Language, Reason, Result, internal::BadPaths, text};
use rolegate_store::Seen;
use tower::{Layer, Service, ServiceExt, service_fn};
use tower_sessions::{Expiry, Session, SessionManagerLayer, cookie::SameSite};

use crate::{
    Access, Guard, PlainPage, Problem, Refusal, guard::COOKIE, permits::Demands, refusal::Refusals, request,
    turned_away,
};

impl Guard {
    async fn serve<S>(self, inner: S, request: Request) -> Response
    where
        S: Service<Request, Response = Response, Error = Infallible>,
    {
        let (mut parts, body) = request.into_parts();
        let language = request::language(&parts.headers);
        let access = match self.admit(&mut parts, language).await {
            Ok(Ok(access)) => access,
            Ok(Err(refusal)) => return refusal,
            Err(error) => return fail(&parts, error.into(), language),
        };
        parts.extensions.insert(access.clone());
        let Ok(mut response) = inner.oneshot(Request::from_parts(parts, body)).await;
        if let Err(error) = end_login_of_emptied_session(&access).await {
            return Problem::from(error).respond(language);
        }
        if let Some(problem) = response.extensions_mut().remove::<Problem>().filter(|_| language != Language::English) {
            *response.body_mut() = problem.respond(language).into_body();
            response.headers_mut().remove(header::CONTENT_LENGTH);
        }
        if access.decision.is_none_or(|decision| decision.reason() != Reason::Public) {
            response.headers_mut().entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
        }
        response
    }

    /// The caller if the request may pass, and else the answer to it.
    async fn admit(&self, parts: &mut Parts, language: Language) -> Result<Result<Access, Response>> {
        let mut access = if self.0.decides { self.identify_in_app(parts).await? } else { self.identify(parts).await? };
        let has_cookie = access.principal.as_ref().map(|principal| !principal.is_token());
        if !parts.method.is_safe() && has_cookie.unwrap_or_else(|| target(parts).starts_with("/rbac/")) {
            access.refuse_other_origins()?;
        }
        if let Some(demand) = self.0.doors.demand_of(parts).filter(|_| self.0.decides) {
            match self.refuse_bad_path(&access, parts).and_then(|()| access.meet(demand)) {
                Ok(grant) => drop(grant.map(|grant| parts.extensions.insert(grant))),
                Err(error) => return Box::pin(self.refuse(&access, error, parts, language)).await.map(Err),
            }
        } else if self.0.decides {
            match self.decide(&access, parts, language).await? {
                Ok(decision) => access.decision = Some(decision),
                Err(refusal) => return Ok(Err(refusal)),
            }
        }
        Ok(Ok(access))
    }

    /// For a route that goes by its need, whose handler would otherwise be given `..` as a parameter.
    fn refuse_bad_path(&self, access: &Access, parts: &Parts) -> Result<()> {
        if self.app(&access.policy)?.is_bad_path(target(parts)) { Err(bad_path()) } else { Ok(()) }
    }

    async fn decide(&self, access: &Access, parts: &Parts, language: Language) -> Result<Result<Decision, Response>> {
        let (app, known) = (self.app(&access.policy)?, access.known_subject());
        let (subject, visit) = (known.as_ref(), request::visit(app, &parts.method, target(parts), &parts.headers));
        let decision = app.decide(subject, visit);
        let (reason, passed) = (decision.reason(), decision.passes());
        self.store().record(Seen { app, subject, visit, reason, passed, at: access.now }, || self.address_of(parts));
        let error = match reason {
            _ if passed => return Ok(Ok(decision)),
            Reason::BadPath => bad_path(),
            Reason::Unauthenticated | Reason::Disabled if access.is_turned_away() => turned_away(),
            Reason::Unauthenticated | Reason::Disabled => Error::unauthenticated(),
            Reason::UnknownPath => Code::NotFound.because(text!("there is no such page")),
            _ => Code::Forbidden.because(text!("you do not have access to this page")),
        };
        Box::pin(self.refuse(access, error, parts, language)).await.map(Err)
    }

    async fn refuse(&self, access: &Access, error: Error, parts: &Parts, language: Language) -> Result<Response> {
        let (app, known) = (self.app(&access.policy)?, access.known_subject());
        let (subject, visit) = (known.as_ref(), request::visit(app, &parts.method, target(parts), &parts.headers));
        Ok(match error.code() {
            _ if !request::wants_page(&parts.method, &parts.headers)
                && !request::posts_form(&parts.method, &parts.headers) =>
            {
                Problem::from(error).respond(language)
            }
            Code::Unauthenticated if !parts.method.is_safe() => self.signed_out_page(app, visit.target, language),
            Code::Unauthenticated => {
                ([(header::CACHE_CONTROL, "no-store")], Redirect::to(&self.login_link_for(app, visit.target)))
                    .into_response()
            }
            _ => {
                let refusal = Refusal { app, subject, visit, error: &error };
                Box::pin(self.refusal_page_in_turn(refusal, access.principal.clone(), parts)).await?
            }
        })
    }
}

fn bad_path() -> Error {
    Code::BadRequest.because(text!("this path is ambiguous, malformed or longer than 8 KiB"))
}

/// The answer when no decision could be made.
fn fail(parts: &Parts, problem: Problem, language: Language) -> Response {
    if !request::wants_page(&parts.method, &parts.headers) {
        return problem.respond(language);
    }
    let mut page = PlainPage::new(problem.error().message().clone(), language);
    page.link("/", text!("Go to the start page"));
    page.respond(problem.error().code().status())
}

fn target(parts: &Parts) -> &str {
    let uri = parts.extensions.get::<OriginalUri>().map_or(&parts.uri, |original| &original.0);
    uri.path_and_query().map_or("", |target| target.as_str())
}

/// An application that flushes the session means to sign its user out.
async fn end_login_of_emptied_session(access: &Access) -> Result<()> {
    // No token, app's own cookie or host's user is kept in the session, which may be empty for them from the start.
    let of_session = access
        .principal
        .as_ref()
        .filter(|principal| !principal.is_token() && principal.confined_to().is_none() && !principal.is_hosted());
    match of_session.zip(access.session.as_ref()) {
        Some((principal, session)) if session.id().is_none() && session.is_empty().await => {
            access.store().sign_out(principal, access.client()).await
        }
        _ => Ok(()),
    }
}

/// The service that [`Guard`] makes.
#[derive(Clone)]
pub struct Guarded<S> {
    guard: Guard,
    inner: S,
}

impl<S> Service<Request> for Guarded<S>
where
    S: Service<Request, Response = Response, Error = Infallible> + Clone + Send + 'static,
    S::Future: Send,
{
    type Response = Response;
    type Error = Infallible;
    type Future = Pin<Box<dyn Future<Output = Result<Response, Infallible>> + Send>>;

    /// Each call waits for its own clone of the inner service.
    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, mut request: Request) -> Self::Future {
        let Self { guard, inner } = self.clone();
        if guard.0.host_sessions || guard.0.host_login.is_some() {
            return Box::pin(async move { Ok(guard.serve(inner, request).await) });
        }
        if request.extensions().get::<Session>().is_some() && request.extensions().get::<Access>().is_none() {
            let message =
                text!("a SessionManagerLayer lies outside the guard; share it with Guard::with_host_sessions");
            return Box::pin(async move { Ok(Problem::from(Code::Unavailable.because(message)).into_response()) });
        }
        request::set_odd_cookies_apart(request.headers_mut());
        let is_https = guard.public_url().is_some_and(|url| url.starts_with("https://"))
            || request::came_over_https(request.headers());
        let lifetime = guard.store().options().session_lifetime.try_into().unwrap_or_default();
        let sessions = SessionManagerLayer::new(guard.store().sessions())
            .with_name(COOKIE)
            .with_same_site(SameSite::Lax)
            .with_secure(is_https)
            .with_expiry(Expiry::OnInactivity(lifetime));
        let serve = service_fn(move |request| {
            let (guard, inner) = (guard.clone(), inner.clone());
            async move { Ok(guard.serve(inner, request).await) }
        });
        Box::pin(sessions.layer(serve).oneshot(request))
    }
}

impl<S> Layer<S> for Guard {
    type Service = Guarded<S>;

    fn layer(&self, inner: S) -> Guarded<S> {
        Guarded { guard: self.clone(), inner }
    }
}

//! The one way in for Rolegate's own routes: each request waits for its caller's turn, and then runs aside.

use axum::{
    body::{Body, HttpBody},
    extract::{OriginalUri, Request},
    http::Method,
    middleware::Next,
    response::Response,
};
use rolegate_axum::{Access, Problem};
use rolegate_store::internal::{Caller, ClientAddress, Queue, Turns};

use crate::body::{self, Limit};

/// A body up to this size is read before the turn, so that sending it slowly holds nothing.
const SMALL: u64 = 16 * 1024;

enum Work {
    /// One decision, which costs less than a change of threads.
    Question,
    /// It has queues of its own, which do not make those who share a network wait for each other's pages.
    SignIn,
    Queued(Queue),
}

impl Work {
    fn at(method: &Method, path: &str) -> Self {
        match (method, path) {
            (&Method::POST, "/rbac/api/v1/check" | "/access/v1/evaluation") => Self::Question,
            (&Method::POST, "/rbac/api/v1/session" | "/rbac/fn/sign_in") => Self::SignIn,
            _ if path.starts_with("/rbac/oidc/") => Self::Queued(Queue::Provider),
            _ => Self::Queued(Queue::Usual),
        }
    }
}

pub(crate) fn caller_of(access: &Access) -> Caller {
    access.store().caller(access.subject().map(|subject| subject.id()), access.client().address())
}

/// A middleware for inside the guard.
pub(crate) async fn take_turn(access: Access, request: Request, next: Next) -> Result<Response, Problem> {
    let (parts, body) = request.into_parts();
    let (body, is_large) = match body.size_hint().upper() {
        Some(0) => (body, false),
        Some(1..=SMALL) => (Body::from(body::read(&parts.headers, body, Limit::Ordinary).await?), false),
        _ => (body, true),
    };
    let path = parts.extensions.get::<OriginalUri>().map_or(&parts.uri, |original| &original.0).path();
    let work = if is_large { Work::Queued(Queue::Upload) } else { Work::at(&parts.method, path) };
    let (store, caller) = (access.store().clone(), caller_of(&access));
    let answer = answer(access, Request::from_parts(parts, body), next);
    match work {
        Work::Question => {
            let _turn = store.turn_to_ask(caller).await;
            answer.await
        }
        Work::SignIn => answer.await,
        Work::Queued(queue) => store.in_turn(caller, queue, answer).await?,
    }
}

/// The caller is looked up again, or a place in the queue would outlast a sign-out.
async fn answer(mut access: Access, mut request: Request, next: Next) -> Result<Response, Problem> {
    access.refresh().await?;
    request.extensions_mut().insert(access);
    Ok(next.run(request).await)
}

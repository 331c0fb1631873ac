use std::{
    convert::Infallible,
    pin::Pin,
    task::{Context, Poll},
};

use axum::{
    extract::{FromRequestParts, Request},
    response::{IntoResponse, Response},
};
use rolegate_core::Need;
use tower::{Layer, Service, ServiceExt};

use crate::{Access, Problem, permits::Demands};

/// A layer for plain axum routes inside a [`Guard`](crate::Guard). It answers 401 or 403 unless the caller meets the
/// need. For a permission, the handler can extract `Extension<Grant>`.
///
/// ```
/// use axum::{Router, routing::get};
/// use rolegate_axum::{Need, Require};
///
/// let app: Router = Router::new().route("/news", get(async || "For users").route_layer(Require::new(Need::SIGNED_IN)));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Require(Need);

impl Require {
    /// Takes a permission's constant, or a [`Need`].
    pub fn new(need: impl Into<Need>) -> Self {
        Self(need.into())
    }
}

impl<S> Layer<S> for Require {
    type Service = Required<S>;

    fn layer(&self, inner: S) -> Required<S> {
        Required { need: self.0, inner }
    }
}

/// The service that [`Require`] makes.
#[derive(Clone)]
pub struct Required<S> {
    need: Need,
    inner: S,
}

impl<S> Service<Request> for Required<S>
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

    fn call(&mut self, request: Request) -> Self::Future {
        let (Self { need, inner }, (mut parts, body)) = (self.clone(), request.into_parts());
        Box::pin(async move {
            match Access::from_request_parts(&mut parts, &()).await.map(|access| access.meet(need.into())) {
                Ok(Ok(grant)) => drop(grant.map(|grant| parts.extensions.insert(grant))),
                Ok(Err(refusal)) => return Ok(Problem::from(refusal).into_response()),
                Err(no_guard) => return Ok(no_guard.into_response()),
            }
            inner.oneshot(Request::from_parts(parts, body)).await
        })
    }
}

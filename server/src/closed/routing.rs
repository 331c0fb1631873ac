//! Asking the application's router where a path leads. It cannot be listed.

use std::convert::Infallible;

use axum::{
    Extension, Router,
    body::Body,
    extract::{MatchedPath, Request},
    http::request::Parts,
    middleware::{Next, from_fn},
    response::{IntoResponse, Response},
};
use rolegate_core::internal::in_path;
use tower::ServiceExt;

/// In place of a handler: it hands the request back as it arrived.
pub(crate) async fn reflect(request: Request) -> Result<Response, Infallible> {
    Ok(Extension(request.into_parts().0).into_response())
}

/// The router with every handler cut off.
pub(crate) fn without_handlers(router: &Router) -> Router {
    router.clone().layer(from_fn(async |request: Request, _: Next| reflect(request).await))
}

/// A path of a route.
pub(crate) fn filled(route: &str) -> String {
    Vec::from_iter(route.split('/').map(|part| if part.starts_with('{') { "1" } else { part })).join("/")
}

pub(super) struct Routing(Router);

impl Routing {
    pub fn of(router: &Router) -> Self {
        Self(without_handlers(router))
    }

    /// The route that takes a decoded path, as the router has it.
    pub async fn route_of(&self, path: &str) -> Option<String> {
        let Ok(response) = self.0.clone().oneshot(Request::get(in_path(path, true)).body(Body::empty()).ok()?).await;
        Some(response.extensions().get::<Parts>()?.extensions.get::<MatchedPath>()?.as_str().to_owned())
    }

    /// Whether the guard will see this route by that very name.
    pub async fn has(&self, route: &str) -> bool {
        self.route_of(&filled(route)).await.is_some_and(|found| found == route)
    }
}

//! Everything under `/rbac/`.

use axum::{
    Router,
    extract::{DefaultBodyLimit, Request, State},
    http::{HeaderValue, header},
    middleware::{from_fn, map_response},
    response::{IntoResponse, Redirect, Response},
    routing::{get, post},
};
use rolegate_axum::{Access, Guard};

use crate::{
    account_pages::{self, next_of, shown},
    api, assets, events, forward_auth, health, server_functions, sharing,
};

/// `more` are routes whose callers are identified, and which check them themselves.
pub(crate) fn router(guard: &Guard, more: Router<Guard>, stopping: events::Stopping) -> Router {
    // leptos_axum starts its executor only when it lists routes. A host that has done so is left alone.
    drop(any_spawner::Executor::init_tokio());
    let identified = Router::new()
        .merge(api::router())
        .route("/rbac/fn/{name}", post(server_functions::serve).layer(DefaultBodyLimit::disable()))
        .merge(account_pages::router())
        .merge(more)
        .route("/rbac/", get(page))
        .route("/rbac/{*page}", get(page).fallback(api::no_such_route))
        .layer((map_response(harden), guard.clone().without_path_checks(), from_fn(sharing::take_turn)))
        .with_state(guard.clone());
    Router::new()
        .route("/rbac", get(async || Redirect::to("/rbac/")))
        .route("/rbac/health", get(health::health))
        .route("/rbac/ready", get(health::ready))
        .merge(forward_auth::router())
        .route("/rbac/assets/{version}/{name}", get(assets::serve))
        .route("/rbac/admin.css", get(assets::component_styles))
        .route("/rbac/live.js", get(async || assets::script(include_str!("live.js"))))
        .route("/rbac/client.js", get(async || assets::script(include_str!("../../clients/js/client.js"))))
        .route("/rbac/client.d.ts", get(async || include_str!("../../clients/js/client.d.ts")))
        .route("/rbac/events", events::route(stopping))
        .with_state(guard.clone())
        .merge(identified)
}

pub(crate) async fn harden(mut response: Response) -> Response {
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, "default-src 'none'; frame-ancestors 'none'"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::X_FRAME_OPTIONS, "DENY"),
        (header::REFERRER_POLICY, "same-origin"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

async fn page(State(guard): State<Guard>, access: Access, request: Request) -> Response {
    let uri = request.uri();
    if uri.path().starts_with("/rbac/api/") {
        return api::no_such_route().await.into_response();
    }
    let is_hosted = guard.ways_in().host_login.is_some();
    if access.is_turned_away() {
        return shown(&access, Err(rolegate_axum::turned_away()));
    } else if is_hosted && rolegate_app::is_public_page(uri.path()) {
        return Redirect::to(&guard.login_link(&next_of(uri).unwrap_or("/rbac/".into()))).into_response();
    }
    if access.principal().is_err() && !rolegate_app::is_public_page(uri.path()) {
        let target = uri.path_and_query().map_or("/rbac/", |target| target.as_str());
        let guard = if is_hosted { guard } else { guard.with_login_page("/rbac/login") };
        return Redirect::to(&guard.login_link(target)).into_response();
    }
    leptos_axum::render_app_async(|| rolegate_app::document(assets::BASE, rolegate_app::Root::CONSOLE))(request).await
}

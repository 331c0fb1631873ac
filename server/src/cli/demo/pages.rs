//! Serving the shop, and picking a sample account.

use axum::{
    Extension, Form, Router,
    extract::Request,
    middleware::{from_fn, map_response},
    response::{IntoResponse, Redirect, Response},
    routing::{get, post},
};
use rolegate_app::{Root, demo::Orders};
use rolegate_axum::{Access, Guard, SignIn};
use serde::Deserialize;

use super::accounts::PASSWORD;
use crate::{assets, console::harden, server_functions, sharing::take_turn};

/// For beside Rolegate's own routes, where each waits for its caller's turn.
pub(super) fn functions(orders: Orders) -> Router<Guard> {
    Router::new().route("/rbac/demo/{name}", post(server_functions::serve)).layer(Extension(orders))
}

/// The shop behind the guard, and the account picker beside it.
pub(super) fn router(guard: &Guard, orders: Orders) -> Router {
    let picker = Router::new().route("/demo/", get(entrance).post(pick_account));
    let shop = Router::new().fallback(page).layer((guard.clone(), from_fn(take_turn)));
    picker
        .layer((guard.clone().without_path_checks(), from_fn(take_turn)))
        .fallback_service(shop)
        .layer((Extension(orders), map_response(harden)))
}

async fn page(request: Request) -> Response {
    leptos_axum::render_app_async(|| rolegate_app::document(assets::BASE, Root::SHOP))(request).await
}

async fn entrance(access: Access, request: Request) -> Response {
    let orders = rolegate_app::demo::permissions::orders::show_link();
    match request.uri().query().is_none() && access.decide("GET", &orders).allowed() {
        true => Redirect::to(&orders).into_response(),
        false => page(request).await,
    }
}

#[derive(Deserialize)]
struct Choice {
    username: String,
}

/// An ordinary sign-in with the password that the demo prints, so it opens no account that has another.
async fn pick_account(mut access: Access, Form(choice): Form<Choice>) -> Redirect {
    match access.sign_in(SignIn::new(&choice.username, PASSWORD)).await {
        Ok(()) => Redirect::to("/demo/"),
        Err(error) => Redirect::to(&format!("/demo/?error={}", error.code().as_str())),
    }
}

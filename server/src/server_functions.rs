//! The door to the components' server functions.
//!
//! Each checks the exact right itself, which often depends on its arguments. Here a caller who could have none of those
//! rights is refused before the arguments are parsed.

use axum::{
    body::Body,
    extract::Request,
    response::{IntoResponse, Response},
};
use rolegate_axum::{Access, Problem};
use rolegate_core::{Code, Result, SignInStep, internal::Administering, text};

use crate::{body, problems::no_such_route};

/// These answer someone who is not signed in, or not yet fully.
const FOR_ANYONE: [&str; 6] = ["status", "check_pages", "sign_in", "sign_out", "can_register", "register"];
/// These act on one's own account, places and requests, or on the requests for a role that one manages.
const FOR_USERS: [&str; 13] = [
    "activate_roles",
    "offer_totp",
    "enable_totp",
    "read_account",
    "change_account",
    "list_holdings",
    "list_memberships",
    "list_places",
    "submit",
    "list_requestable",
    "ask_for_role",
    "list_requests",
    "rule_on_request",
];

/// A function that is in neither list is for those who hold one of Rolegate's own permissions.
fn admit(access: &Access, name: &str) -> Result<()> {
    match access.subject() {
        _ if FOR_ANYONE.contains(&name) => Ok(()),
        None => access.principal_at(SignInStep::Enrol).map(drop),
        Some(user) if FOR_USERS.contains(&name) || user.administers_anywhere() => Ok(()),
        Some(_) => Err(Code::Forbidden.because(text!("you do not have access to this page"))),
    }
}

pub(crate) async fn serve(mut access: Access, request: Request) -> Result<Response, Problem> {
    let (mut parts, body) = request.into_parts();
    if !leptos::server_fn::axum::server_fn_paths().any(|(path, _)| path == parts.uri.path()) {
        return Err(no_such_route().into());
    }
    admit(&access, parts.uri.path().trim_start_matches("/rbac/fn/"))?;
    let bytes = body::read(&parts.headers, body, body::Limit::Ordinary).await?;
    access.refresh().await?;
    parts.extensions.insert(access);
    Ok(leptos_axum::handle_server_fns(Request::from_parts(parts, Body::from(bytes))).await.into_response())
}

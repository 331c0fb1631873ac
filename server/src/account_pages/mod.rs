//! Pages about the visitor's own sign-in and roles that work on any origin, since they need no script.

mod asking;
mod entering;
mod leaving;
mod links;
mod plain;

use axum::{Router, routing::get};
use rolegate_axum::{ASK_PAGE, Access, Guard, internal::RequestsAtHand};

#[cfg(feature = "mail")]
pub(crate) use asking::in_utc;
#[cfg(feature = "oidc")]
pub(crate) use plain::{Posted, encode, parameter, set_cookie};
pub(crate) use plain::{next_of, shown};

pub(crate) fn router() -> Router<Guard> {
    Router::new()
        .route("/rbac/enter/{app}", get(entering::enter))
        .route("/rbac/authorize", get(entering::authorize))
        .route("/rbac/entered", get(entering::entered))
        .route(ASK_PAGE, get(asking::page).post(asking::submit))
        .route("/rbac/ask-for-access/version", get(async |access: Access| access.version_of_requests()))
        .route("/rbac/ask.js", get(async || crate::assets::script(include_str!("ask.js"))))
        .route("/rbac/forgot", get(links::forgot_page).post(links::forgot))
        .route("/rbac/link", get(links::link_page).post(links::use_link))
        .route("/rbac/logout", get(leaving::logout_page).post(leaving::logout))
        .route("/rbac/switch-roles", get(leaving::roles_page).post(leaving::switch_roles))
}

//! The server's side of the components.

use axum::http::{HeaderValue, Method, StatusCode, header, request::Parts};
use leptos::prelude::*;
use leptos_axum::ResponseOptions;
use rolegate_axum::{Access, Grant, Problem};
use rolegate_core::{Code, Error};

use crate::Failure;

/// The caller of a server function, or of the page being rendered. Fails if Rolegate's guard does not cover it.
///
/// ```no_run
/// fn greeting() -> Result<String, rolegate_leptos::Failure> {
///     Ok(rolegate_leptos::access()?.user().map_or("Hello".into(), |user| format!("Hello, {}", user.username)))
/// }
/// ```
pub fn access() -> Result<Access, Failure> {
    let found = with_context(Access::of).unwrap_or(Err("there is no request; call this in a server function"));
    found.map_err(|message| Failure::new(Code::Unavailable, message))
}

/// The check for a server function: the rows that this action covers for the caller, or a 401 or 403.
///
/// ```no_run
/// async fn delete_order(owner_id: i64) -> Result<bool, leptos::prelude::ServerFnError> {
///     let grant = rolegate_leptos::require("orders", "delete")?;
///     Ok(grant.covers(owner_id, None))
/// }
/// ```
pub fn require(group: &str, action: &str) -> Result<Grant, Failure> {
    Ok(access()?.require(group, action)?)
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let problem = Problem::from(error);
        let (error, language) = (problem.error(), crate::provider::language());
        Self { field: error.field().map(str::to_owned), ..Self::new(error.code(), error.message().render(language)) }
    }
}

pub(crate) fn set_status(status: u16) {
    if let (Some(response), Ok(status)) = (use_context::<ResponseOptions>(), StatusCode::from_u16(status)) {
        response.set_status(status);
    }
}

/// Sends a form that was posted without the WebAssembly on to a local page. Other callers are left alone.
pub(crate) fn redirect_plain_form(to: &str) {
    let is_plain = with_context(|parts: &Parts| rolegate_axum::wants_page(&Method::GET, &parts.headers));
    let to = if rolegate_core::is_local_link(to) { to } else { "/" };
    if let (Some(true), Some(response), Ok(to)) =
        (is_plain, use_context::<ResponseOptions>(), HeaderValue::from_str(to))
    {
        response.set_status(StatusCode::SEE_OTHER);
        response.insert_header(header::LOCATION, to);
    }
}

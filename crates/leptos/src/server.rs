//! The server's side of the components.

use leptos::prelude::*;
use rolegate_axum::{Access, Grant, ListGrant, Problem, RowGrant, internal::Demands};
use rolegate_core::{
    Code, Error, Permit,
    internal::{Demand, Sentences},
};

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

/// The same for one row, given its place and those that contain it.
///
/// ```no_run
/// async fn edit_order(id: i64, owner_id: i64) -> Result<bool, leptos::prelude::ServerFnError> {
///     Ok(rolegate_leptos::require_on("orders", "edit", &[format!("orders/{id}")])?.covers(owner_id, None))
/// }
/// ```
pub fn require_on(group: &str, action: &str, places: &[impl AsRef<str>]) -> Result<RowGrant, Failure> {
    Ok(access()?.require_on(group, action, places)?)
}

/// The same for a list: the rows that the scope covers, and every place that grants the action.
pub fn require_list(group: &str, action: &str) -> Result<ListGrant, Failure> {
    Ok(access()?.require_list(group, action)?)
}

/// [`require`](fn@require) for a constant, for a second check inside a function.
pub fn grant(permission: Permit) -> Result<Grant, Failure> {
    Ok(access()?.grant(permission)?)
}

/// [`require_on`] for a constant, for places that are known only once the row is loaded.
pub fn grant_on(permission: Permit, places: &[impl AsRef<str>]) -> Result<RowGrant, Failure> {
    Ok(access()?.grant_on(permission, places)?)
}

/// [`require_list`] for a constant.
pub fn grant_list(permission: Permit) -> Result<ListGrant, Failure> {
    Ok(access()?.grant_list(permission)?)
}

pub fn meet(demand: Demand) -> Result<(), Failure> {
    if demand == Demand::Anyone { Ok(()) } else { Ok(access()?.meet(demand).map(drop)?) }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let problem = Problem::from(error);
        let (error, language) = (problem.error(), crate::text::language());
        Self { field: error.field().map(str::to_owned), ..Self::new(error.code(), error.message().sentence(language)) }
    }
}

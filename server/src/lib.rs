//! Role-based access control for an axum or Leptos application, with its console and JSON API under `/rbac/`.
//!
//! ```
//! use axum::{Router, routing::get};
//! use rolegate::{Guard, PolicyFile, Store};
//!
//! # #[tokio::main] async fn main() -> Result<(), rolegate::Error> {
//! let store = Store::open("sqlite::memory:").await?;
//! store.declare(PolicyFile::from_json(r#"{
//!     "groups": [{"key": "orders"}],
//!     "permissions": [{"key": "orders:show", "group": "orders", "action": "show", "pattern": "/orders"}]
//! }"#)?).await?;
//!
//! let app = Router::new().route("/orders", get(|| async { "Only for those who may" }));
//! let app = rolegate::mount(app, Guard::new(store));
//! # Ok(()) }
//! ```

mod account_pages;
mod api;
mod assets;
mod body;
#[cfg(feature = "cli")]
mod cli;
mod closed;
mod console;
mod events;
mod forward_auth;
mod health;
mod import;
mod learn;
#[cfg(feature = "mail")]
mod mail;
mod mount;
#[cfg(feature = "oidc")]
mod oidc;
mod problems;
#[cfg(feature = "scim")]
mod scim;
mod server_functions;
mod sharing;
#[cfg(feature = "cli")]
mod standalone;
pub mod testing;

/// For the `rolegate` binary. It may change in any release.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internal {
    pub use crate::cli::main;
}

use axum::Router;
pub use closed::{ClosedApp, StartError};
#[cfg(feature = "mail")]
pub use mail::Mailer;
pub use mount::Mount;
#[cfg(feature = "oidc")]
pub use oidc::{Newcomers, Provider};
pub use rolegate_axum::{
    Access, CurrentUser, DataScope, Grant, Guard, HostLogin, HostUser, ListGrant, PlacedScope, Problem, Require,
    RowGrant, Scope, permissions,
};
pub use rolegate_core::{
    Change, ChangeSet, Code, Declaration, Entity, Error, Kind, Membership, Need, Permit, PolicyFile,
};
pub use rolegate_store::{Author, Options, Store, now};

/// Puts the guard in front of every route of `app`, and serves the console, the API and forward-auth under `/rbac/`.
///
/// Those check their callers by group and action, so no pattern and no public path can open them. See the
/// [crate]'s example, [`Mount`] for a provider, SCIM and mail, and [`ClosedApp`] for an app with server functions.
pub fn mount(app: Router, guard: Guard) -> Router {
    Mount::new(guard).around(app)
}

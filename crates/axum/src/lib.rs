//! Role-based access control for axum: one layer that guards the whole app, and an extractor for finer checks.
//!
//! ```
//! use axum::{Router, routing::get};
//! use rolegate_axum::{Access, Guard, Problem, Store};
//!
//! async fn ship(access: Access) -> Result<String, Problem> {
//!     let grant = access.require("orders", "ship")?;
//!     Ok(format!("shipping for the owner with id {}", grant.owner_id))
//! }
//!
//! # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let store = Store::open("sqlite::memory:").await?;
//! let app: Router = Router::new().route("/orders/ship", get(ship)).layer(Guard::new(store));
//! # Ok(()) }
//! ```
//!
//! # What an application needs
//!
//! [`Guard`], [`Access`], [`CurrentUser`], [`Problem`], [`permissions!`], [`Require`], the scopes and
//! [`HostLogin`]. The free functions, [`PlainPage`],
//! [`Refusal`] and [`ProxyBlock`] are plumbing for the `rolegate` package's own routes. They keep working, but an
//! application should not need them.

// Only `internal` has such traits, and their futures' types are known to every caller.
#![allow(async_fn_in_trait)]

mod access;
mod account;
mod doors;
mod guard;
mod host_caller;
mod host_login;
mod identify;
#[doc(hidden)]
pub mod internal;
mod invitations;
mod layer;
mod origins;
mod page;
mod permits;
mod places;
mod problem;
mod proxy;
mod refusal;
mod request;
mod requests;
mod require;
mod scope;
mod uses;

pub use access::{Access, CurrentUser};
pub use guard::Guard;
pub use host_login::{HostLogin, HostUser, turned_away};
pub use invitations::{Invitation, link_at};
pub use layer::Guarded;
pub use origins::{app_cookie, is_sent_to, other_cookies};
pub use page::PlainPage;
pub use places::PlacedScope;
pub use problem::Problem;
pub use proxy::{Proxy, ProxyBlock, key_in_route};
pub use refusal::Refusal;
pub use request::{cookie, language, posts_form, visit, wants_page};
pub use requests::{ASK_PAGE, ask_link, name_of_offer};
pub use require::{Require, Required};
pub use rolegate_core::{Declaration, Grant, ListGrant, Need, Permit, RowGrant, Scope};
pub use rolegate_store::{Inbox, Invitees, Requester, Ruling, SignIn, Store};
pub use scope::DataScope;

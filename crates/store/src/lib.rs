//! Rolegate's storage on SQLite or PostgreSQL: the one write path, accounts, sessions and a live policy snapshot.
//!
//! ```
//! use rolegate_core::{ChangeSet, PolicyFile};
//! use rolegate_store::{Author, Store};
//!
//! # #[tokio::main] async fn main() -> rolegate_core::Result<()> {
//! let store = Store::open("sqlite::memory:").await?;
//! let file = PolicyFile::from_json(r#"{"users": [{"username": "ann"}]}"#)?;
//! store.write(&Author::system(), ChangeSet::apply(file)).await?;
//! assert!(store.policy()?.user("ann", rolegate_store::now()).is_some());
//! # Ok(()) }
//! ```
//!
//! # What an application needs
//!
//! Most open a [`Store`], call [`Store::declare`], and hand it to `rolegate-axum`, whose `Access` acts for the caller.
//! The methods that take a [`Principal`], a [`Client`] or a [`Seen`], and [`blocking`] and [`Challenge`], are the
//! plumbing under that. They keep working, but an application should not need them.

// Only `internal` has such traits, and their futures' types are known to every caller.
#![allow(async_fn_in_trait)]

mod accounts;
mod audit;
mod author;
mod background;
mod clock;
mod consequences;
mod db;
#[doc(hidden)]
pub mod internal;
mod leavers;
mod memory;
mod opening;
mod options;
mod policy;
#[cfg(feature = "scim")]
mod provisioning;
mod requests;
mod retention;
mod sessions;
mod sharing;
mod store;
mod traffic;
mod turns;
mod undo;

pub use accounts::{
    AccountStatus, Challenge, Invited, Invitees, LinkStatus, LoginInfo, OpenLink, SignIn, TokenInfo, TotpOffer,
};
pub use audit::{AuditEntry, AuditQuery};
pub use author::{Author, Client};
pub use clock::now;
pub use db::backup;
pub use memory::{Inbox, Principal, Seen};
pub use options::Options;
pub use policy::repair;
pub use requests::{Requester, Ruling};
pub use sessions::Sessions;
pub use sharing::blocking;
pub use store::Store;

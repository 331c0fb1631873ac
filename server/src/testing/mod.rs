//! For an application's own tests: its routes and server functions on a database in memory, called as anyone.
//!
//! ```
//! use rolegate::testing::TestApp;
//! # use {leptos::prelude::*, rolegate_leptos::{Failure, require}};
//! # rolegate::permissions!("../../tests/permissions.json");
//! # #[require(reports::PUBLISH, no_rows)] #[server] async fn publish() -> Result<(), Failure> { Ok(()) }
//!
//! # #[tokio::main] async fn main() {
//! let app = TestApp::new(PERMISSIONS).await;
//! assert!(app.holding([reports::PUBLISH]).call(publish()).await.is_ok());
//! assert!(app.holding([reports::SHOW]).call(publish()).await.is_err());
//! # }
//! ```
//!
//! Whatever goes wrong in setting a test up is a panic that names the cause.
#![allow(clippy::panic)]

mod app;
mod table;
mod user;
mod users;

pub use app::TestApp;
pub use user::TestUser;

//! The Rolegate console. Internal to the `rolegate` package: its interface may change in any release.
#![recursion_limit = "256"]

#[cfg(feature = "demo")]
pub mod demo;
#[cfg(feature = "ssr")]
mod document;
mod pages;
mod preferences;
mod routes;
mod shell;
mod text;

#[cfg(feature = "ssr")]
pub use document::{Root, document};
pub use routes::{App, is_public_page};

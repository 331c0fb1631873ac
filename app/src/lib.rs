//! The Rolegate console. Internal to the `rolegate` package: its interface may change in any release.
#![recursion_limit = "256"]

#[cfg(feature = "ssr")]
mod document;
mod editing;
mod pages;
mod shell;
mod text;
mod ui;

#[cfg(feature = "ssr")]
pub use document::{document, sample_page};
pub use pages::is_public_page;
pub use shell::App;

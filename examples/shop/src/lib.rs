//! A small shop. Rolegate gives it sign-in, a menu, guarded routes, buttons that follow permissions, and its admin pages.

#[cfg(feature = "ssr")]
pub mod database;
pub mod functions;
mod pages;
pub mod permissions;
mod place;
#[cfg(feature = "ssr")]
mod router;
mod routes;

#[cfg(feature = "ssr")]
pub use router::app;

#[cfg(feature = "hydrate")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    leptos::mount::hydrate_body(routes::App);
}

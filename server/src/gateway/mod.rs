//! Decisions for other programs: reverse proxies, and AuthZEN clients.

mod authzen;
mod forward_auth;

pub(crate) use authzen::router as authzen;
pub(crate) use forward_auth::{Shortcut, router as forward_auth};

//! What each guarded request passes through in Rolegate's own server: its connection, the metrics and forward-auth.
//!
//! It is a crate so that it is optimised for speed, while the far larger `rolegate` is optimised to build quickly.
//! Internal to that package: its interface may change in any release.

mod connections;
mod forward_auth;
mod impatient;
mod linger;
mod observe;

pub use connections::serve;
pub use forward_auth::router as forward_auth;
pub use observe::Observer;
use rolegate_core::{Code, Error, text};

pub fn no_such_route() -> Error {
    Code::NotFound.because(text!("there is no such route"))
}

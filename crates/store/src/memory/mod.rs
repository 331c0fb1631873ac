//! What each subject keeps in memory on a node. The `Store` holds one of each.

mod cache;
pub(crate) mod hashing;
mod pending;
mod principal;
mod secret_key;
mod traffic;

pub(crate) use cache::{Cache, Key};
pub(crate) use hashing::{Hasher, Lane, Verdict};
pub use pending::Inbox;
pub(crate) use pending::Pending;
pub(crate) use principal::{PENDING_LIFETIME, Proof};
pub use principal::{Principal, Stranger};
pub(crate) use secret_key::SecretKey;
pub use traffic::Seen;
pub(crate) use traffic::{Counted, DAY, Progress, Recorder, Remembered, lock};

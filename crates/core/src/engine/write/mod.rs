//! From a list of changes to a new policy and its impact.

mod cascade;
mod change;
mod draft;
mod impact;
mod loader;
mod locate;
mod plan;

pub use change::{Change, ChangeSet};
pub(crate) use draft::Touched;
pub use loader::{Loader, Stored};
pub use plan::Plan;

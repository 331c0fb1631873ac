//! From a request path to the patterns that match it.

mod index;
mod path;
mod pattern;
mod tail;

pub(crate) use index::{Index, Match};
pub(crate) use path::{MAX_PATH, Path};
pub use pattern::try_pattern;
pub(crate) use pattern::{Compiler, Pattern};

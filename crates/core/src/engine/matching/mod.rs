//! From a request path to the patterns that match it.

mod endings;
mod index;
mod outline;
mod path;
mod pattern;
mod readings;
mod tail;

pub(crate) use index::{Index, Match};
pub(crate) use path::{MAX_PATH, Path};
pub use pattern::try_pattern;
pub(crate) use pattern::{Compiler, MAX_PATTERN, Pattern, sources};
pub(crate) use readings::Readings;

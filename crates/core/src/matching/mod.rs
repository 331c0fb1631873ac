//! From a request path to the patterns that match it.

mod endings;
mod index;
mod outline;
mod path;
mod pattern;
mod place;
mod query;
mod readings;
mod sample;
mod tail;
mod template;

pub(crate) use index::{Index, Match};
pub(crate) use path::{MAX_PATH, Path};
pub use pattern::try_pattern;
pub(crate) use pattern::{Compiler, MAX_PATTERN, Pattern, sources};
pub(crate) use place::Halves;
pub use place::check_place;
pub use query::try_query;
pub(crate) use query::{
    DROPPED, Extent, MOST_QUERY_NAMES, Named, Parameters, QueryRule, Said, Truth, is_secret, kept, names_operation,
    spelt_words, unescaped,
};
pub(crate) use readings::Readings;
pub use sample::sample_path;
pub(crate) use template::Template;

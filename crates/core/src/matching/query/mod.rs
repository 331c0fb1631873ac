//! A request's query: what it says of a parameter, whether that fits a permission, and what of it may be kept.

mod kept;
mod parameters;
mod rule;
mod value;
mod words;

pub(crate) use kept::{Extent, Named, kept};
pub(crate) use parameters::{DROPPED, Parameters, Said, unescaped};
pub use rule::try_query;
pub(crate) use rule::{MOST_QUERY_NAMES, QueryRule, Truth};
pub(crate) use words::{is_secret, names_operation, words as spelt_words};

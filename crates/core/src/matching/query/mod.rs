//! A request's query: what it says of a parameter, whether that fits a permission, and what of it may be kept.

mod kept;
mod parameters;
mod rule;
mod value;
mod words;

pub(crate) use kept::{Named, kept};
pub(crate) use parameters::{DROPPED, Parameters};
pub use rule::try_query;
pub(crate) use rule::{QueryRule, Truth};

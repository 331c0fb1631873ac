//! Sets, tables and texts that know nothing of access.

mod deep_array;
pub(crate) mod folding;
mod ids;
mod pages;
mod per_revision;
pub(crate) mod short_text;
mod table;

pub(crate) use deep_array::DeepArray;
pub use folding::fold_key;
pub(crate) use folding::normalise;
pub(crate) use ids::{Id, IdSet};
pub(crate) use pages::Pages;
pub(crate) use per_revision::PerRevision;
pub(crate) use table::{Keys, Row, Table};

//! A policy: its rows, and what is derived from them for decisions.

mod closing;
mod closure;
mod export;
mod indexes;
mod indexing;
mod kept;
mod links;
mod memberships;
mod policy;
mod rights;
mod rows;
mod titles;

pub(crate) use closing::Cycle;
pub(crate) use closure::{Closure, Live};
pub(crate) use indexes::PUBLIC_MATCH;
pub(crate) use kept::Found;
pub use policy::{Owners, Policy};
pub(crate) use rights::{Lens, Rights};

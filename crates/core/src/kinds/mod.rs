//! One file for each kind of entity: its row, and what becomes of each field when it is checked, written out, merged, left
//! out, referred to or changed.
//!
//! These files take entities and rows apart without `..`, so a new field does not compile until each of those is decided.

mod any;
mod app;
mod constraint;
mod definition;
mod department;
mod fields;
pub(crate) mod fixed;
mod group;
pub(crate) mod key;
mod lookup;
mod member;
mod member_table;
mod permission;
mod public;
mod role;
mod span;
mod term;
mod touched;
mod user;

pub(crate) use app::AppRow;
pub(crate) use constraint::ConstraintRow;
pub(crate) use definition::{Definition, References, maybe};
pub(crate) use department::DepartmentRow;
pub(crate) use fixed::DEFAULT_APP;
pub(crate) use group::GroupRow;
pub(crate) use lookup::{Lookup, no_such_role};
pub(crate) use member::MemberRow;
pub(crate) use member_table::{Members, Places};
pub(crate) use permission::{PermissionRow, checked_method, method_bit};
pub(crate) use public::PublicRow;
pub(crate) use role::RoleRow;
pub(crate) use span::Span;
pub(crate) use term::{MOST_DATED, Term, Terms, add_assignments, moments_of};
pub(crate) use touched::Touched;
pub(crate) use user::{UserRow, moments};

//! The one write path, loading, and following other nodes.

mod declare;
mod groups;
mod in_code;
mod judging;
pub(crate) mod load;
mod repair;
mod reset;
mod rows;
mod sync;
mod transaction;
mod write;

#[cfg(feature = "scim")]
pub(crate) use groups::{Following, GroupsOfUsers, MOST_AUDITED, claimed_by_scim, groups_of, members_of};
pub use in_code::Declarations;
pub(crate) use judging::Judge;
pub(crate) use load::{each_change, is_pruned_after, kind_named};
pub use repair::repair;
pub(crate) use reset::Reset;
pub(crate) use sync::POLL_TIMEOUT;
pub(crate) use transaction::Transaction;
pub(crate) use write::UNDOES;

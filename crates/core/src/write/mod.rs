//! From a list of changes to a new policy and its impact.

mod aftermath;
mod cascade;
mod change;
mod deciding;
mod destination;
mod draft;
mod follow;
mod impact;
mod lapse;
mod lending;
mod loader;
mod loan;
mod locate;
mod members;
mod names;
mod plan;
mod refusals;
mod rehearsal;
mod repair;
mod reversal;
mod rules;
mod sourced;
mod undo;

pub use aftermath::Aftermath;
pub use change::{Change, ChangeSet, Departures};
pub use follow::{Claimed, Followed, ProviderGroups};
pub use lending::LoanChanges;
pub use loader::{Loader, Stored};
pub(crate) use loan::not_requestable;
pub use loan::{Loan, LoanTerms};
pub use plan::{Plan, PlannedRows};
pub use repair::repair;
pub(crate) use rules::{Duties, is_exceeded};
pub use undo::{Recorded, Undo};

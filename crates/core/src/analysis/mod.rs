//! What can be learned from traffic and from a policy as a whole.

mod learn;
mod remedy;
mod replay;
mod review;
mod tally;
mod unused;

pub use learn::{Learner, Lessons, MinedRole, Proposals, mine_roles};
pub use remedy::{Fix, Fixes, Remedy};
pub use replay::{Replaying, TrafficReports};
pub use tally::Tally;
pub use unused::{CountsUses, UnusedFindings, Usage, Use, UsesOfGrant, UsesOfQuestion};

//! Requests for access. They are rows beside the policy, and only an approval or a handing back changes that.

mod asking;
mod listing;
mod notices;
mod pending;
mod requester;
mod rows;
mod ruling;

pub use notices::{Notice, Notices};
pub use pending::PendingRequests;
pub use requester::Requester;
pub use ruling::Ruling;

//! Everything that people ask of a policy, limited to what the asker may see.

mod asked;
mod check;
mod compare;
mod explain;
mod hierarchy;
mod holders;
mod intents;
mod list;
mod matrix;
mod members;
mod obstacles;
mod pick;
mod reader;
mod record;
mod reference;
mod requests;
mod search;
mod session;

pub(crate) use asked::Asked;
pub use intents::{Intents, apply_draft, without_credentials};
pub use members::{KnownMembers, PlacesOfType};
pub use obstacles::Obstacles;
pub use pick::Receivers;
pub use reader::{Reader, ReaderChecks};
pub use record::{TypedRecord, TypedRecords};
pub use requests::{ActionOffers, Approvers, Asking, Deciding, Filed, FiledRequests, LoanPreviews};
pub use search::NamesWith;

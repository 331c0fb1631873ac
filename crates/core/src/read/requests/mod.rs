//! What may be asked for, who decides, and what an approval would do. The requests themselves are a store's.

mod asking;
mod deciding;
mod offers;
mod preview;

pub use asking::{Asking, Filed, FiledRequests};
pub use deciding::{Approvers, Deciding};
pub use offers::ActionOffers;
pub use preview::LoanPreviews;

//! What Rolegate's own crates share. None of it is promised: it may change in any release.

pub use rolegate_core::internal::{Compiled, in_path, permit};
pub use rolegate_macros::permissions;

pub use crate::{
    access::AccessChecks, account::VouchedSignIn, doors::Doors, guard::Offering, identify::Peers, origins::origins_of,
    page::Watching, permits::Demands, places::Peeking, refusal::Refusals, requests::RequestsAtHand,
    uses::CountingAnswers,
};

//! What Rolegate's own crates share. None of it is promised: it may change in any release.

pub use crate::{
    access::AccessChecks, account::VouchedSignIn, guard::Offering, identify::Peers, origins::origins_of,
    page::Watching, places::Peeking, refusal::Refusals, requests::RequestsAtHand, uses::CountingAnswers,
};

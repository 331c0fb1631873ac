//! Recorded requests: counted in memory, saved once a second, and read back for people, previews and drafts.

mod checks;
mod learn;
mod read;
mod record;
mod save;
mod tallies;
mod unused;
mod upsert;

pub use checks::RecordingUses;
pub use learn::LikeRefusals;

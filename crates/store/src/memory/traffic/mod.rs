//! Requests and checks that have been counted, and are not saved yet.

mod buffer;
mod checks;
mod lock;
mod recorder;

pub(crate) use buffer::Counted;
pub(crate) use lock::lock;
pub use recorder::Seen;
pub(crate) use recorder::{DAY, Progress, Recorder, Remembered};

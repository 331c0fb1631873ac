//! How one caller is kept from stalling the others.

mod aside;
mod lanes;
mod repeats;
mod shares;

pub use aside::{blocking, spawn_aside};
pub(crate) use aside::{cores, is_aside, to_the_end};
pub(crate) use lanes::Lanes;
pub use lanes::Place;
pub use repeats::may_log;
pub(crate) use repeats::report_left_out;
pub use shares::{Caller, Queue};
pub(crate) use shares::{Shares, network};

//! Connections, tables and locks. Nothing here knows the rest of the crate.

mod boxed;
pub(crate) mod connect;
pub(crate) mod door;
mod failure;
mod limits;
mod lock;
mod open_file;
mod pool;
mod random;
mod searching;
pub(crate) mod tables;
mod timed;

pub(crate) use boxed::Boxed;
pub use connect::backup;
pub(crate) use failure::unavailable;
pub(crate) use limits::CHUNK;
pub(crate) use lock::{CHANNEL, begin_writing, keeping_alive, lock_state, save_state};
pub(crate) use open_file::OpenFile;
pub(crate) use pool::Pool;
pub(crate) use random::{digest, random_bytes, random_text};
pub(crate) use searching::{has_part, is_among};
pub(crate) use timed::{Timed, timed};

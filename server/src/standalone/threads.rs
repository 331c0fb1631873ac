//! The threads that serve connections, one for each core.
//!
//! A connection stays on its thread. Threads that share their tasks wake each other all the time, which costs more than
//! a decision does. Nothing that takes long runs here: see `sharing`.

use std::{io, sync::LazyLock};

use tokio::runtime::{Builder, Handle, Runtime};

/// They last as long as the process, since a connection to the database belongs to the runtime that opened it.
static RUNTIMES: LazyLock<io::Result<Vec<Runtime>>> = LazyLock::new(|| {
    let one = |_| Builder::new_multi_thread().worker_threads(1).thread_name("rolegate-serve").enable_all().build();
    (0..Handle::current().metrics().num_workers()).map(one).collect()
});

/// Each in its turn, without end.
pub(super) fn in_turn() -> io::Result<impl Iterator<Item = &'static Runtime>> {
    Ok(RUNTIMES.as_ref().map_err(io::Error::other)?.iter().cycle())
}

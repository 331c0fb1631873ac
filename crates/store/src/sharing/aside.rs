//! Where work runs that grows with its input or with the data: on threads of a lower priority than those that decide.

use std::{future::poll_fn, io, pin::pin, sync::LazyLock};

use rolegate_core::Result;
use tokio::{
    runtime::{Builder, Runtime},
    task::{JoinHandle, block_in_place},
};
use tracing::Instrument;

use crate::db::unavailable;

tokio::task_local! {
    /// Set within work that nobody can cancel.
    static ASIDE: ();
}

static RUNTIME: LazyLock<io::Result<Runtime>> = LazyLock::new(|| {
    let mut builder = Builder::new_multi_thread();
    builder.worker_threads(cores().max(4)).thread_name("rolegate-aside").on_thread_start(step_back).enable_all().build()
});

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Only on Linux is a priority each thread's own. A failure leaves it as it was, which is merely less kind.
fn step_back() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(None, 10);
}

/// Starts work that runs to its end, whatever becomes of the caller. Each of its steps has a thread to itself, so it
/// may compute for as long as it likes between two awaits.
pub fn spawn_aside<T: Send + 'static>(work: impl Future<Output = T> + Send + 'static) -> Result<JoinHandle<T>> {
    let work = ASIDE.scope((), work.in_current_span());
    Ok(RUNTIME.as_ref().map_err(unavailable)?.spawn(async move {
        let mut work = pin!(work);
        poll_fn(|context| block_in_place(|| work.as_mut().poll(context))).await
    }))
}

pub(crate) fn is_aside() -> bool {
    ASIDE.try_with(|()| ()).is_ok()
}

/// So that a caller who goes away can neither stop it halfway nor free its lane early.
pub(crate) async fn to_the_end<T: Send + 'static>(work: impl Future<Output = Result<T>> + Send + 'static) -> Result<T> {
    if is_aside() { work.await } else { tokio::spawn(work).await.map_err(unavailable)? }
}

/// Runs work that would stall the async threads.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(unavailable)?
}

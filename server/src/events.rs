//! Tells open pages when their session, what they hold on places, or their requests have changed. They then read it again.

use std::{
    collections::HashMap,
    convert::Infallible,
    hash::{DefaultHasher, Hash, Hasher},
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use axum::{
    extract::{Request, State},
    http::StatusCode,
    response::{
        IntoResponse, Response,
        sse::{Event, KeepAlive, Sse},
    },
    routing::{MethodRouter, get},
};
use futures::{StreamExt, stream};
use rolegate_axum::{Access, Guard, Problem};
use rolegate_store::internal::{PendingRequests, Queue, Turns};
use tokio::sync::{oneshot, watch};

use crate::sharing::caller_of;

const TICK: Duration = Duration::from_millis(250);
/// How long a page may take to read its session after an event.
const READING_TICKS: u8 = 8;
/// For one user on one node: as many as they can have sessions.
const MOST_STREAMS: usize = 100;

/// Turns true when the standalone server is stopping.
#[derive(Clone)]
pub(crate) struct Stopping(pub Option<watch::Receiver<bool>>);

/// A host does not say when it stops, so there a stream ends this often and cannot hold up its shutdown for longer.
const HOSTED_LIFETIME: Duration = Duration::from_secs(25);

/// By user, oldest first. A stream ends when its sender is dropped.
#[derive(Default)]
struct Open(Mutex<HashMap<i64, Vec<oneshot::Sender<Infallible>>>>);

impl Open {
    fn add(&self, user_id: i64) -> oneshot::Receiver<Infallible> {
        let (mut open, (sender, receiver)) =
            (self.0.lock().unwrap_or_else(PoisonError::into_inner), oneshot::channel());
        if open.len() == open.capacity() {
            open.retain(|_, theirs| theirs.iter().any(|sender| !sender.is_closed()));
        }
        let theirs = open.entry(user_id).or_default();
        theirs.retain(|sender| !sender.is_closed());
        theirs.push(sender);
        theirs.drain(..theirs.len().saturating_sub(MOST_STREAMS));
        receiver
    }
}

pub(crate) fn route(stopping: Stopping) -> MethodRouter<Guard> {
    let open = Arc::new(Open::default());
    get(async move |State(guard): State<Guard>, request: Request| stream(guard, &open, stopping, request).await)
}

async fn stream(guard: Guard, open: &Open, stopping: Stopping, request: Request) -> Result<Response, Problem> {
    let (parts, _) = request.into_parts();
    let access = guard.identify(&parts).await?;
    let Some(displaced) = access.subject().map(|subject| open.add(subject.id())) else {
        // Tells an `EventSource` not to try again.
        return Ok(StatusCode::NO_CONTENT.into_response());
    };
    let stopped = async move {
        match stopping {
            Stopping(Some(mut stopping)) => drop(stopping.wait_for(|stopping| *stopping).await),
            Stopping(None) => tokio::time::sleep(HOSTED_LIFETIME).await,
        }
    };
    // The first event covers whatever happened while the page was not connected.
    let watcher = Watcher { access, version: None, shown: None, reading: 0 };
    let changes = stream::unfold(watcher, async |mut watcher| watcher.next_change().await.map(|()| ((), watcher)));
    let events =
        changes.map(|()| Ok::<_, Infallible>(Event::default().data("changed").retry(Duration::from_millis(500))));
    let headers = [("cache-control", "no-store"), ("x-accel-buffering", "no")];
    let events = events.take_until(stopped).take_until(displaced);
    Ok((headers, Sse::new(events).keep_alive(KeepAlive::default())).into_response())
}

struct Watcher {
    access: Access,
    /// Costs little to find, and changes whenever `shown` may.
    version: Option<(u64, i64)>,
    /// A digest of all that a page is told about.
    shown: Option<u64>,
    /// The ticks left in which the page may be reading. A change that is made and undone between two of them leaves
    /// `shown` as it was, though the page may have read it, so any change then is worth one more event.
    reading: u8,
}

impl Watcher {
    /// Looks at memory on each tick, as dates and timeouts pass without any write. `None` ends the stream.
    async fn next_change(&mut self) -> Option<()> {
        self.access.subject()?;
        loop {
            if self.version.is_some() {
                tokio::time::sleep(TICK).await;
                self.access.refresh().await.ok()?;
            }
            let (access, store) = (self.access.clone(), self.access.store());
            let version = (access.version(), store.request_stamp());
            self.reading = self.reading.saturating_sub(1);
            if self.version.replace(version) != Some(version) {
                let shown =
                    store.in_turn(caller_of(&access), Queue::Usual, async move { digest(&access) }).await.ok()?;
                if self.shown.replace(shown) != Some(shown) {
                    self.reading = READING_TICKS;
                    return Some(());
                }
                if std::mem::take(&mut self.reading) > 0 {
                    return Some(());
                }
            }
        }
    }
}

fn digest(access: &Access) -> u64 {
    let (mut hasher, inbox) = (DefaultHasher::new(), access.inbox());
    (serde_json::to_vec(&access.session()).ok(), access.version_of_places(), inbox.waiting, inbox.version)
        .hash(&mut hasher);
    hasher.finish()
}

//! Tells open pages when their session, what they hold on places, or their requests have changed. They then read it again.

use std::{convert::Infallible, time::Duration};

use axum::{
    extract::{Request, State},
    http::StatusCode,
    response::{
        IntoResponse, Response,
        sse::{Event, KeepAlive, Sse},
    },
};
use futures::{StreamExt, stream};
use rolegate_axum::{Access, Guard, Inbox, Problem};
use rolegate_core::Session;
use tokio::sync::watch;

const TICK: Duration = Duration::from_millis(250);

/// Turns true when the standalone server is stopping.
#[derive(Clone)]
pub(crate) struct Stopping(pub Option<watch::Receiver<bool>>);

/// A host does not say when it stops, so there a stream ends this often and cannot hold up its shutdown for longer.
const HOSTED_LIFETIME: Duration = Duration::from_secs(25);

pub(crate) async fn stream(State(guard): State<Guard>, request: Request) -> Result<Response, Problem> {
    let (parts, _) = request.into_parts();
    let access = guard.identify(&parts).await?;
    if access.subject().is_none() {
        // Tells an `EventSource` not to try again.
        return Ok(StatusCode::NO_CONTENT.into_response());
    }
    let stopping = parts.extensions.get::<Stopping>().cloned();
    let stopped = async move {
        match stopping {
            Some(Stopping(Some(mut stopping))) => drop(stopping.wait_for(|stopping| *stopping).await),
            _ => tokio::time::sleep(HOSTED_LIFETIME).await,
        }
    };
    let (session, places, inbox) = (access.session(), access.version_of_places(), access.inbox());
    let watcher = Watcher { session, places, inbox, version: access.version(), access };
    let changes = stream::unfold(watcher, async |mut watcher| watcher.next_change().await.map(|()| ((), watcher)));
    // The first event covers whatever happened while the page was not connected.
    let events = stream::once(async {})
        .chain(changes)
        .map(|()| Ok::<_, Infallible>(Event::default().data("changed").retry(Duration::from_millis(500))));
    let headers = [("cache-control", "no-store"), ("x-accel-buffering", "no")];
    Ok((headers, Sse::new(events.take_until(stopped)).keep_alive(KeepAlive::default())).into_response())
}

struct Watcher {
    access: Access,
    version: u64,
    session: Option<Session>,
    places: u32,
    inbox: Inbox,
}

impl Watcher {
    /// Looks at memory on each tick, as dates and timeouts pass without any write. `None` ends the stream.
    async fn next_change(&mut self) -> Option<()> {
        self.session.as_ref()?;
        loop {
            tokio::time::sleep(TICK).await;
            self.access.refresh().await.ok()?;
            let (version, inbox) = (self.access.version(), self.access.inbox());
            if std::mem::replace(&mut self.version, version) != version || inbox != self.inbox {
                let now = (self.access.session(), self.access.version_of_places(), inbox);
                if (&now.0, now.1, inbox) != (&self.session, self.places, self.inbox) {
                    (self.session, self.places, self.inbox) = now;
                    return Some(());
                }
            }
        }
    }
}

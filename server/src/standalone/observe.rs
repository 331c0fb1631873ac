//! Request ids, log lines and Prometheus metrics.

use std::{
    hash::{BuildHasher, RandomState},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

use axum::{
    Router,
    extract::{Request, State},
    http::{HeaderMap, HeaderName, HeaderValue, header},
    response::{IntoResponse, Response},
    routing::get,
};
use rolegate_axum::Problem;
use rolegate_core::{Error, Kind};
use rolegate_store::{Store, internal::may_log};
use subtle::ConstantTimeEq;
use tracing::{Instrument, Span};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
/// A label and its path prefix. The first three are too frequent to log by default.
const AREAS: [(&str, &str); 7] = [
    ("forward_auth", "/rbac/forward-auth"),
    ("health", "/rbac/health"),
    ("ready", "/rbac/ready"),
    ("api", "/rbac/api/"),
    ("authzen", "/access/"),
    ("console", "/rbac/"),
    ("other", ""),
];
const QUIET_AREAS: usize = 3;
const LOGGED_PATH: usize = 512;
const BUCKET_MICROS: [u64; 7] = [100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, u64::MAX];

fn area_of(path: &str) -> usize {
    let of_app = path.strip_prefix("/rbac/apps/").and_then(|rest| rest.split_once('/'));
    match of_app.is_some_and(|(_, ending)| ending.starts_with("forward-auth")) {
        true => 0,
        false => AREAS.iter().position(|(_, prefix)| path.starts_with(prefix)).unwrap_or_default(),
    }
}

#[derive(Default)]
struct Tally {
    /// By the first digit of the status.
    statuses: [AtomicU64; 6],
    buckets: [AtomicU64; BUCKET_MICROS.len()],
    micros: AtomicU64,
}

pub(crate) struct Observer {
    store: Store,
    token: Option<String>,
    /// Starts at a random number, so that the ids of several nodes and runs differ.
    next_id: AtomicU64,
    tallies: [Tally; AREAS.len()],
}

impl Observer {
    pub fn new(store: Store, token: Option<String>) -> Self {
        Self { store, token, next_id: (RandomState::new().hash_one(0) >> 1).into(), tallies: Default::default() }
    }

    pub fn router(observer: Arc<Self>) -> Router {
        Router::new().route("/rbac/metrics", get(metrics)).with_state(observer)
    }

    /// Logs the path without its query, and no header or body, as those are where secrets travel.
    pub(crate) async fn serve<B, F: Future<Output = Response>>(
        &self,
        request: Request<B>,
        answer: impl FnOnce(Request<B>) -> F,
    ) -> Response {
        let started = Instant::now();
        let area = area_of(request.uri().path());
        let given = request.headers().get(REQUEST_ID).filter(|id| !id.is_empty()).cloned();
        let id = given.unwrap_or_else(|| HeaderValue::from(self.next_id.fetch_add(1, Relaxed)));
        let is_logged = area >= QUIET_AREAS || tracing::enabled!(tracing::Level::DEBUG);
        let span = match is_logged {
            true => tracing::error_span!(
                "request",
                request_id = id.to_str().map_or("", |id| &id[..id.len().min(256)]),
                method = request.method().as_str(),
                path = request.uri().path().get(..LOGGED_PATH).unwrap_or(request.uri().path())
            ),
            false => Span::none(),
        };
        let mut response = answer(request).instrument(span.clone()).await;

        let (status, micros, tally) =
            (response.status().as_u16(), started.elapsed().as_micros() as u64, &self.tallies[area]);
        tally.statuses[usize::from(status / 100).min(5)].fetch_add(1, Relaxed);
        tally.buckets[BUCKET_MICROS.partition_point(|bound| *bound < micros)].fetch_add(1, Relaxed);
        tally.micros.fetch_add(micros, Relaxed);
        match area < QUIET_AREAS {
            true => tracing::debug!(parent: &span, status, micros, "answered"),
            false if may_log((area, status), || format!("answered {status} in {}", AREAS[area].0)) => {
                tracing::info!(parent: &span, status, micros, "answered")
            }
            false => {}
        }
        response.headers_mut().insert(REQUEST_ID, id);
        response
    }

    fn exposition(&self) -> String {
        let policy = self.store.policy();
        let mut lines =
            vec!["# TYPE rolegate_ready gauge".to_owned(), format!("rolegate_ready {}", u8::from(policy.is_ok()))];
        if let Ok(policy) = policy {
            lines.extend([
                "# TYPE rolegate_revision gauge".into(),
                format!("rolegate_revision {}", policy.revision()),
                "# TYPE rolegate_entities gauge".into(),
            ]);
            lines.extend(
                Kind::ALL[1..]
                    .iter()
                    .map(|kind| format!("rolegate_entities{{kind=\"{}\"}} {}", kind.as_str(), policy.count(*kind))),
            );
            lines.push("# TYPE rolegate_refusals_total counter".into());
            lines.extend(self.store.refusal_counts().into_iter().filter_map(|(app, reason, count)| {
                let app = policy.key_of(Kind::App, app)?.replace('\\', "\\\\").replace('"', "\\\"");
                Some(format!("rolegate_refusals_total{{app=\"{app}\",reason=\"{reason}\"}} {count}"))
            }));
        }
        lines.push("# TYPE rolegate_traffic_dropped_total counter".into());
        lines.push(format!("rolegate_traffic_dropped_total {}", self.store.dropped_count()));
        lines.push("# TYPE rolegate_requests_total counter".into());
        for ((area, _), tally) in AREAS.iter().zip(&self.tallies) {
            let line = |class: usize| {
                format!(
                    "rolegate_requests_total{{area=\"{area}\",status=\"{class}xx\"}} {}",
                    tally.statuses[class].load(Relaxed)
                )
            };
            lines.extend((2..6).map(line));
        }
        lines.push("# TYPE rolegate_request_seconds histogram".into());
        for ((area, _), tally) in AREAS.iter().zip(&self.tallies) {
            let mut count = 0;
            for (bound, bucket) in BUCKET_MICROS.iter().zip(&tally.buckets) {
                count += bucket.load(Relaxed);
                let bound = if *bound == u64::MAX { "+Inf".to_owned() } else { (*bound as f64 / 1e6).to_string() };
                lines.push(format!("rolegate_request_seconds_bucket{{area=\"{area}\",le=\"{bound}\"}} {count}"));
            }
            lines.push(format!(
                "rolegate_request_seconds_sum{{area=\"{area}\"}} {}",
                tally.micros.load(Relaxed) as f64 / 1e6
            ));
            lines.push(format!("rolegate_request_seconds_count{{area=\"{area}\"}} {count}"));
        }
        lines.join("\n") + "\n"
    }
}

async fn metrics(State(observer): State<Arc<Observer>>, headers: HeaderMap) -> Response {
    let Some(token) = &observer.token else { return Problem::from(crate::problems::no_such_route()).into_response() };
    let offered = headers.get(header::AUTHORIZATION).and_then(|value| value.as_bytes().strip_prefix(b"Bearer "));
    if !offered.is_some_and(|offered| offered.ct_eq(token.as_bytes()).into()) {
        return Problem::from(Error::unauthenticated()).into_response();
    }
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4"), (header::CACHE_CONTROL, "no-store")], observer.exposition())
        .into_response()
}

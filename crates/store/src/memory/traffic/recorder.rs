use std::{
    collections::{BTreeMap, BTreeSet},
    hash::{DefaultHasher, Hash, Hasher},
    net::IpAddr,
    sync::{Arc, Mutex, atomic::AtomicU64},
    time::Instant,
};

use rolegate_core::{GuardedApp, Policy, Reason, Subject, Timestamp, Visit, internal::KeptQueries, traffic::Observed};

use super::{
    buffer::{Alike, Buffer},
    checks::Checks,
    lock::lock,
};
use crate::sharing::{may_log, network};

pub(crate) const DAY: i64 = 24 * 3600 * 1000;

/// A request and what became of it. For [`Store::record`](crate::Store::record).
#[derive(Clone, Copy)]
pub struct Seen<'a, 'p> {
    pub app: GuardedApp<'a>,
    pub subject: Option<&'a Subject<'p>>,
    pub visit: Visit<'a>,
    pub reason: Reason,
    /// Whether it was let through.
    pub passed: bool,
    pub at: Timestamp,
}

#[derive(Default)]
pub(crate) struct Recorder {
    pub(crate) buffer: Buffer,
    pub(crate) checks: Checks,
    /// Bit n: an app whose id is n modulo 64 had a request that its setting does not record.
    pub(crate) unrecorded: AtomicU64,
    /// Since this node started, by app id and reason.
    pub(crate) refusals: Mutex<BTreeMap<(i64, &'static str), u64>>,
    pub(crate) dropped: AtomicU64,
    /// Held while saving, so that a read which saves first finds all that came before it.
    pub(crate) saving: tokio::sync::Mutex<Progress>,
    pub(crate) observed: Mutex<Option<Remembered>>,
}

impl Recorder {
    #[cold]
    pub(crate) fn report_refusal(&self, Seen { app, subject, visit, reason, passed, .. }: Seen<'_, '_>) {
        *lock(&self.refusals).entry((app.id(), reason.as_str())).or_default() += 1;
        let (path, method, user) = (visit.path(), app.method_of(visit), subject.map(Subject::username));
        let describe = || format!("{} in app {} for {}", reason.as_str(), app.key(), user.unwrap_or("strangers"));
        if !tracing::enabled!(tracing::Level::INFO) || !may_log((app.id(), user, reason.as_str()), describe) {
            return;
        }
        // Fields are written escaped, so a path cannot forge a line.
        tracing::info!(
            app = app.key(),
            user,
            method = &method[..method.floor_char_boundary(32)],
            path = &path[..path.floor_char_boundary(1024)],
            reason = reason.as_str(),
            "{}",
            if passed { "would refuse" } else { "refused" }
        );
    }

    pub(crate) fn count(
        &self,
        Seen { app, subject, visit, reason, passed, at }: Seen<'_, '_>,
        address: impl FnOnce() -> Option<IpAddr>,
    ) {
        let user_id = subject.map_or(0, Subject::id);
        let alike = Alike {
            app_id: app.id(),
            user_id,
            method: app.method_of(visit),
            path: visit.path(),
            query: app.query_to_record(visit),
            reason: reason.as_str(),
            passed,
            day: at.millis() / DAY,
        };
        self.buffer.add(if user_id > 0 { user_id } else { stranger(address()) }, alike, at.millis());
    }
}

/// Those who are not signed in fall into a few shares by their network, so that many addresses gain them little.
fn stranger(address: Option<IpAddr>) -> i64 {
    let mut hasher = DefaultHasher::new();
    network(address).hash(&mut hasher);
    -1 - (hasher.finish() % 8) as i64
}

#[derive(Default)]
pub(crate) struct Progress {
    /// By app id: what was dropped and is not written down yet. A zero is a gap for another cause.
    pub(crate) gaps: BTreeMap<i64, i64>,
    /// A day, and the bits of `Recorder::unrecorded` that are written down for it.
    pub(crate) noted: (i64, u64),
    /// The apps of which it is written down that their requests reach Rolegate.
    pub(crate) heard: BTreeSet<i64>,
    pub(crate) saved_since_trim: usize,
    pub(crate) trimmed_at: Option<Instant>,
}

/// What [`Store::observed_apps`](crate::Store::observed_apps) last found, for which policy, and until when that will do.
pub(crate) struct Remembered(pub Arc<Policy>, pub Instant, pub Vec<Observed>);

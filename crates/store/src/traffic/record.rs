use std::{net::IpAddr, sync::atomic::Ordering::Relaxed};

use rolegate_core::Recording;

use crate::{Seen, Store, memory::lock};

impl Store {
    /// Counts a request as its app's setting says, and logs it if it was refused. It never waits for the database.
    /// `address` is asked only for someone who is not signed in.
    #[inline]
    pub fn record(&self, seen: Seen<'_, '_>, address: impl FnOnce() -> Option<IpAddr>) {
        let (recorder, is_allowed) = (&self.0.recorder, seen.reason.allows());
        if !is_allowed {
            recorder.report_refusal(seen);
        }
        match seen.app.recording() {
            _ if seen.app.is_preflight(seen.visit) => {}
            Recording::All => recorder.count(seen, address),
            Recording::Refusals if !is_allowed => recorder.count(seen, address),
            _ => {
                // Read first, so that requests on many cores do not fight over it.
                let bit = 1 << (seen.app.id() % 64);
                if recorder.unrecorded.load(Relaxed) & bit == 0 {
                    recorder.unrecorded.fetch_or(bit, Relaxed);
                }
            }
        }
    }

    /// The requests that the policy has refused on this node since it started, by app id and reason.
    pub fn refusal_counts(&self) -> Vec<(i64, &'static str, u64)> {
        lock(&self.0.recorder.refusals).iter().map(|((app, reason), count)| (*app, *reason, *count)).collect()
    }

    /// The requests that this node has had no room to record since it started.
    pub fn dropped_count(&self) -> u64 {
        self.0.recorder.dropped.load(Relaxed)
    }
}

//! Like log lines are counted rather than repeated without end.

use std::{
    collections::HashMap,
    hash::{BuildHasher, Hash},
    sync::{LazyLock, Mutex, PoisonError},
    time::{Duration, Instant},
};

const WINDOW: Duration = Duration::from_secs(10);
/// Within one window: the lines of one kind that are written, and the kinds that are told apart.
const MOST_ALIKE: u64 = 100;
const MOST_KINDS: usize = 200;

/// One for the process, as the log is.
static REPEATS: LazyLock<Mutex<Repeats>> = LazyLock::new(|| Repeats::new(Instant::now()).into());

struct Repeats {
    started: Instant,
    /// By a hash of the kind: how many there were, and once some are left out, what they were.
    kinds: HashMap<u64, (u64, String)>,
}

impl Repeats {
    fn new(started: Instant) -> Self {
        Self { started, kinds: HashMap::new() }
    }

    fn admit(&mut self, kind: impl Hash, describe: impl FnOnce() -> String) -> bool {
        let hash = self.kinds.hasher().hash_one(kind);
        let has_room = self.kinds.len() < MOST_KINDS || self.kinds.contains_key(&hash);
        let (count, like) = self.kinds.entry(if has_room { hash } else { 0 }).or_default();
        *count += 1;
        if *count == MOST_ALIKE + 1 {
            *like = if has_room { describe() } else { "various".into() };
        }
        *count <= MOST_ALIKE
    }

    /// Once the window is over: each kind of which lines were left out, with how many.
    fn close(&mut self, now: Instant) -> Vec<(String, u64)> {
        if now.saturating_duration_since(self.started) < WINDOW {
            return Vec::new();
        }
        let kinds = std::mem::replace(self, Self::new(now)).kinds.into_values();
        kinds.filter(|(count, _)| *count > MOST_ALIKE).map(|(count, like)| (like, count - MOST_ALIKE)).collect()
    }
}

/// Whether a line of this kind is to be written. If not it is counted, under the description.
pub fn may_log(kind: impl Hash, describe: impl FnOnce() -> String) -> bool {
    tracing::enabled!(tracing::Level::DEBUG)
        || REPEATS.lock().unwrap_or_else(PoisonError::into_inner).admit(kind, describe)
}

/// A store calls it every second.
pub(crate) fn report_left_out() {
    let left_out = REPEATS.lock().unwrap_or_else(PoisonError::into_inner).close(Instant::now());
    left_out.iter().for_each(|(like, count)| tracing::warn!(like, count, "lines were left out"));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_is_counted_and_hides_no_other_line() {
        let start = Instant::now();
        let mut repeats = Repeats::new(start);
        assert_eq!((0..5000).filter(|_| repeats.admit("flood", || "the flood".into())).count(), 100);
        assert!(repeats.admit("other", String::new));
        assert_eq!(repeats.close(start + WINDOW / 2), []);
        assert_eq!(repeats.close(start + WINDOW), [("the flood".into(), 4900)]);
        assert_eq!((0..5000).filter(|kind| repeats.admit(kind, String::new)).count(), 300);
        assert_eq!(repeats.close(start + 2 * WINDOW), [("various".into(), 4700)]);
    }
}

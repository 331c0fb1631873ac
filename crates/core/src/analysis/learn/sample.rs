//! The distinct requests that a forecast is tried on: all of them, or an even sample once they are too many.

use std::hash::BuildHasher;

use foldhash::{HashMap, quality::FixedState};

use super::uses::Span;
use crate::collections::Id;

const MOST_REQUESTS: usize = 20_000;
const MOST_BYTES: usize = 4 << 20;

/// What a draft makes of a request.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    /// By the policy of its time.
    Granted,
    /// Its user gets this existing permission.
    Reused(Id),
    /// It has a row, for which this existing permission may stand in.
    Learned(Option<Id>),
    LeftOut,
}

pub(super) struct Asked {
    pub username: String,
    pub method: String,
    /// Decoded, and without a trailing slash.
    pub path: String,
    pub query: String,
    pub fate: Fate,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct Sample {
    pub requests: HashMap<u64, Asked>,
    /// A request is kept if its hash starts with so many zeros.
    sieve: u32,
    bytes: usize,
}

impl Asked {
    fn bytes(&self) -> usize {
        self.username.len() + self.path.len() + self.query.len()
    }
}

impl Sample {
    pub fn add(&mut self, alike @ [username, method, path, query]: [&str; 4], fate: Fate, span: Span) {
        let hash = FixedState::default().hash_one(alike);
        if let Some(known) = self.requests.get_mut(&hash) {
            return known.span.add(span);
        } else if hash.leading_zeros() >= self.sieve {
            let asked = Asked {
                username: username.into(),
                method: method.into(),
                path: path.into(),
                query: query.into(),
                fate,
                span,
            };
            self.bytes += asked.bytes();
            self.requests.insert(hash, asked);
        }
        while self.requests.len() > MOST_REQUESTS || self.bytes > MOST_BYTES {
            self.sieve += 1;
            self.requests.retain(|hash, _| hash.leading_zeros() >= self.sieve);
            self.bytes = self.requests.values().map(Asked::bytes).sum();
        }
    }

    pub fn is_whole(&self) -> bool {
        self.sieve == 0
    }

    /// The time by which four fifths of the requests had come. Alike ones are taken to be evenly spread.
    pub fn cut(&self) -> Option<i64> {
        let spans = || self.requests.values().map(|asked| asked.span);
        let by = |time: i64| -> f64 {
            let share = |span: Span| ((time - span.first + 1) as f64 / (span.last - span.first + 1) as f64).min(1.0);
            spans()
                .filter(|span| span.first <= time)
                .map(|span| 1.0 + (span.count.max(1) - 1) as f64 * share(span))
                .sum()
        };
        let (mut low, mut high) = (spans().map(|span| span.first).min()?, spans().map(|span| span.last).max()?);
        let all = by(high);
        while low < high {
            let middle = low.midpoint(high).min(high - 1);
            (low, high) = if 5.0 * by(middle) >= 4.0 * all { (low, middle) } else { (middle + 1, high) };
        }
        Some(low)
    }
}

//! A place in two pieces, so that a decision can take the type from a permission and the id from the path, copying neither.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;

use crate::engine::short;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Halves<'a> {
    /// Up to the first slash. One place is always cut there, or it would have two hashes.
    pub kind: &'a [u8],
    /// From that slash on.
    pub rest: &'a [u8],
}

impl<'a> Halves<'a> {
    #[inline]
    pub fn of(place: &'a str) -> Self {
        let (kind, rest) = place.as_bytes().split_at(place.bytes().take_while(|byte| *byte != b'/').count());
        Self { kind, rest }
    }

    #[inline(always)]
    pub fn hash(self, state: &RandomState) -> u64 {
        let mut hasher = state.build_hasher();
        hasher.write(self.kind);
        hasher.write(self.rest);
        hasher.finish()
    }

    #[inline(always)]
    pub fn is(self, place: &str) -> bool {
        let halves = place.as_bytes().split_at_checked(self.kind.len());
        halves.is_some_and(|(kind, rest)| short::same(kind, self.kind) && short::same(rest, self.rest))
    }
}

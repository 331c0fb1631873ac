//! The callers that this node has seen.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use dashmap::DashMap;

use super::principal::Principal;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Session(i128),
    Token(String),
    Pass(String),
    /// A user, and whether the host asked them for a second factor.
    Hosted(i64, bool),
}

#[derive(Default)]
pub(crate) struct Cache {
    pub(crate) entries: DashMap<Key, Arc<Principal>, foldhash::quality::RandomState>,
    /// Counts evictions, so that a row read before one is not kept after it.
    pub(crate) generation: AtomicU64,
}

impl Cache {
    pub fn forget(&self, user_id: Option<i64>) {
        self.generation.fetch_add(1, Ordering::SeqCst);
        self.entries.retain(|_, principal| user_id.is_some_and(|id| id != principal.identity.user_id()));
    }
}

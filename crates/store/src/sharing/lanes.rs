//! A few at a time for each key. A lane in front of something shared keeps any one caller from filling it.

use std::{
    collections::HashMap,
    hash::Hash,
    sync::{Arc, Mutex, PoisonError, Weak},
};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

pub(crate) struct Lanes<K> {
    width: usize,
    lanes: Mutex<HashMap<K, Weak<Semaphore>>>,
}

/// A place in a lane, until it is dropped.
pub struct Place {
    _permit: Option<OwnedSemaphorePermit>,
}

impl<K> Default for Lanes<K> {
    fn default() -> Self {
        Self::new(1)
    }
}

impl<K> Lanes<K> {
    pub fn new(width: usize) -> Self {
        Self { width, lanes: Mutex::default() }
    }
}

impl<K: Eq + Hash> Lanes<K> {
    pub async fn enter(&self, key: K) -> Place {
        // It fails only once it is closed, which it never is.
        Place { _permit: self.lane(key).acquire_owned().await.ok() }
    }

    pub fn try_enter(&self, key: K) -> Option<Place> {
        Some(Place { _permit: Some(self.lane(key).try_acquire_owned().ok()?) })
    }

    fn lane(&self, key: K) -> Arc<Semaphore> {
        let mut lanes = self.lanes.lock().unwrap_or_else(PoisonError::into_inner);
        // Only when the map would otherwise grow, so that its size follows the lanes in use.
        if lanes.len() == lanes.capacity() {
            lanes.retain(|_, lane| lane.strong_count() > 0);
        }
        let slot = lanes.entry(key).or_default();
        slot.upgrade().unwrap_or_else(|| {
            let lane = Arc::new(Semaphore::new(self.width));
            *slot = Arc::downgrade(&lane);
            lane
        })
    }
}

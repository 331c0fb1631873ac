use std::{
    collections::{BTreeMap, HashMap},
    sync::Mutex,
};

use foldhash::quality::RandomState;
use rolegate_core::{Timestamp, internal::Use};

use super::lock::lock;

const SHARDS: usize = 16;
const MOST_IN_A_SHARD: usize = 4000;

/// By user.
#[derive(Default)]
pub(crate) struct Checks([Mutex<Shard>; SHARDS]);

#[derive(Default)]
struct Shard {
    times: HashMap<Use, i64, RandomState>,
    dropped_of_app: BTreeMap<i64, i64>,
}

impl Checks {
    pub fn add(&self, uses: Vec<Use>, at: Timestamp) {
        let Some(last) = uses.last() else { return };
        let mut shard = lock(&self.0[last.user_id as usize % SHARDS]);
        for used in uses {
            match shard.times.len() < MOST_IN_A_SHARD || shard.times.contains_key(&used) {
                true => drop(shard.times.insert(used, at.millis())),
                false => *shard.dropped_of_app.entry(used.app_id).or_default() += 1,
            }
        }
    }

    /// Empties it. The order is the same on every node, so that two lock their rows in the same order.
    pub fn take(&self, dropped_of_app: &mut BTreeMap<i64, i64>) -> BTreeMap<Use, i64> {
        let mut all = BTreeMap::new();
        for shard in &self.0 {
            let shard = std::mem::take(&mut *lock(shard));
            shard.dropped_of_app.into_iter().for_each(|(app, count)| *dropped_of_app.entry(app).or_default() += count);
            all.extend(shard.times);
        }
        all
    }
}

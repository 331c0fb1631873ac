//! The requests since the last save, in a fixed amount of memory of which no client can take much.

use std::{
    collections::{BTreeMap, HashMap},
    hash::BuildHasher,
    sync::{
        Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use compact_str::CompactString;
use foldhash::quality::RandomState;

use super::lock::lock;
use crate::db::digest;

const SHARDS: usize = 16;
const LONGEST_PATH: usize = 1024;
const LONGEST_METHOD: usize = 32;
const MOST_OF_ONE_CLIENT: usize = 2000;
/// Past this many rows in all, only clients with few are given more, up to twice as many.
const CROWDED: usize = 20_000;
const FEW: usize = 20;

/// What requests are counted by.
#[derive(Hash)]
pub(crate) struct Alike<'a> {
    pub app_id: i64,
    pub user_id: i64,
    pub method: &'a str,
    pub path: &'a str,
    pub query: Option<String>,
    pub reason: &'static str,
    pub passed: bool,
    pub day: i64,
}

/// A row of `rolegate_traffic`. Short texts lie in it, so that counting a request seldom allocates or reads elsewhere.
pub(crate) struct Counted {
    /// Empty until it is taken.
    pub id: String,
    pub app_id: i64,
    pub user_id: i64,
    pub client: i64,
    pub day: i64,
    pub requests: i64,
    pub first_at: i64,
    pub last_at: i64,
    pub method: CompactString,
    pub path: CompactString,
    pub query: Option<String>,
    pub reason: &'static str,
    pub passed: bool,
}

#[derive(Default)]
pub(crate) struct Buffer {
    /// By client. A lock is held only to count one request, or to take the shard away.
    shards: [Mutex<Shard>; SHARDS],
    hasher: RandomState,
    rows: AtomicUsize,
}

#[derive(Default)]
struct Shard {
    /// By the hash of what makes them alike, which spares a known request any allocation.
    rows: HashMap<u64, Counted, RandomState>,
    rows_of_client: HashMap<i64, usize, RandomState>,
    dropped_of_app: BTreeMap<i64, i64>,
}

impl Buffer {
    pub fn add(&self, client: i64, alike: Alike<'_>, at: i64) {
        let (hash, mut shard) =
            (self.hasher.hash_one(&alike), lock(&self.shards[client.rem_euclid(SHARDS as i64) as usize]));
        if let Some(row) = shard
            .rows
            .get_mut(&hash)
            .filter(|row| row.user_id == alike.user_id && row.path == alike.path && row.query == alike.query)
        {
            (row.requests, row.last_at) = (row.requests + 1, at);
            return;
        }
        let Alike { app_id, user_id, method, path, query, reason, passed, day } = alike;
        let (own, all) = (shard.rows_of_client.get(&client).copied().unwrap_or(0), self.rows.load(Relaxed));
        let has_room = own < MOST_OF_ONE_CLIENT && all < if own < FEW { 2 * CROWDED } else { CROWDED };
        // Cutting a path short would make it another one, for a replay and for a draft.
        if !has_room
            || path.len() > LONGEST_PATH
            || method.len() > LONGEST_METHOD
            || method.contains('\0')
            || shard.rows.contains_key(&hash)
        {
            *shard.dropped_of_app.entry(app_id).or_default() += 1;
            return;
        }
        let (method, path) = (method.into(), path.into());
        let row = Counted {
            id: String::new(),
            app_id,
            user_id,
            client,
            day,
            requests: 1,
            first_at: at,
            last_at: at,
            method,
            path,
            query,
            reason,
            passed,
        };
        shard.rows.insert(hash, row);
        shard.rows_of_client.insert(client, own + 1);
        self.rows.fetch_add(1, Relaxed);
    }

    /// Empties it. The rows are in the order of their ids, so that two nodes lock theirs in the same order.
    pub fn take(&self, dropped_of_app: &mut BTreeMap<i64, i64>) -> Vec<Counted> {
        let mut rows = Vec::with_capacity(self.rows.load(Relaxed));
        for shard in &self.shards {
            let shard = lock(shard).take();
            self.rows.fetch_sub(shard.rows.len(), Relaxed);
            shard.dropped_of_app.into_iter().for_each(|(app, count)| *dropped_of_app.entry(app).or_default() += count);
            rows.extend(shard.rows.into_values().map(Counted::with_id));
        }
        rows.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        // Strangers in several shards can have asked for the same.
        rows.dedup_by(|row, kept| {
            let is_same = row.id == kept.id;
            if is_same {
                (kept.requests, kept.last_at) = (kept.requests + row.requests, kept.last_at.max(row.last_at));
                kept.first_at = kept.first_at.min(row.first_at);
            }
            is_same
        });
        rows
    }
}

impl Shard {
    /// Leaves room for as many rows again, so that a steady load does not grow the map anew each second.
    fn take(&mut self) -> Self {
        let rows = HashMap::with_capacity_and_hasher(self.rows.len(), RandomState::default());
        std::mem::replace(self, Self { rows, ..Self::default() })
    }
}

impl Counted {
    fn with_id(mut self) -> Self {
        // PostgreSQL takes no NUL in text. The path is a bad one either way.
        if self.path.contains('\0') {
            self.path = self.path.replace('\0', "%00").into();
        }
        let alike = (self.app_id, self.user_id, &self.method, &self.path, self.reason, self.passed, self.day);
        let query = self.query.as_ref().map(|query| format!("?{query}")).unwrap_or_default();
        Self { id: digest(&format!("{alike:?}{query}")), ..self }
    }
}

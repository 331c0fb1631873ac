//! When each user last passed a check of each permission: noted in memory, and saved with the requests.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Mutex,
};

use foldhash::quality::RandomState;
use rolegate_core::{Result, Timestamp, Use};
use sea_orm::{
    EntityTrait, IntoActiveModel, QueryTrait,
    sea_query::{Expr, OnConflict},
};

use super::{lock, save::in_few_sizes};
use crate::{
    Store,
    tables::usage::{self, Column},
};

const SHARDS: usize = 16;
const MOST_IN_A_SHARD: usize = 4000;

/// By user.
#[derive(Default)]
pub(super) struct Checks([Mutex<Shard>; SHARDS]);

#[derive(Default)]
struct Shard {
    times: HashMap<Use, i64, RandomState>,
    dropped_of_app: BTreeMap<i64, i64>,
}

impl Checks {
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

impl Store {
    /// Notes what one check has used. It never waits for the database.
    #[doc(hidden)]
    pub fn record_uses(&self, uses: Vec<Use>, at: Timestamp) {
        let Some(last) = uses.last() else { return };
        let mut shard = lock(&self.0.recorder.checks.0[last.user_id as usize % SHARDS]);
        for used in uses {
            match shard.times.len() < MOST_IN_A_SHARD || shard.times.contains_key(&used) {
                true => drop(shard.times.insert(used, at.millis())),
                false => *shard.dropped_of_app.entry(used.app_id).or_default() += 1,
            }
        }
    }

    pub(super) async fn add_uses(&self, uses: &[(Use, i64)]) -> Result<()> {
        let later =
            "CASE WHEN excluded.last_at > rolegate_use.last_at THEN excluded.last_at ELSE rolegate_use.last_at END";
        let renew = OnConflict::columns([Column::AppId, Column::UserId, Column::PermissionId, Column::MemberId])
            .value(Column::LastAt, Expr::cust(later))
            .to_owned();
        let row = |&(Use { app_id, user_id, permission_id, member_id }, at): &(Use, i64)| {
            usage::Model { app_id, user_id, permission_id, member_id, first_at: at, last_at: at }.into_active_model()
        };
        let insert = |uses: &[(Use, i64)]| {
            usage::Entity::insert_many(uses.iter().map(row)).on_conflict(renew.clone()).into_query()
        };
        self.count_written(in_few_sizes(uses).map(insert).collect::<Vec<_>>()).await.map(drop)
    }
}

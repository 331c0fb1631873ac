//! When each user last passed a check of each permission: noted in memory, and saved with the requests.

use easy_ext::ext;
use rolegate_core::{Result, Timestamp, internal::Use};
use sea_orm::{
    EntityTrait, IntoActiveModel, QueryTrait,
    sea_query::{Expr, OnConflict},
};

use super::save::in_few_sizes;
use crate::{
    Store,
    db::tables::usage::{self, Column},
};

impl Store {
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

#[ext(RecordingUses)]
impl Store {
    /// Notes what one check has used. It never waits for the database.
    pub fn record_uses(&self, uses: Vec<Use>, at: Timestamp) {
        self.0.recorder.checks.add(uses, at);
    }
}

//! The accounts that a provider wanted to deactivate and was not allowed to. Each is listed until someone disables it.

use easy_ext::ext;
use rolegate_core::internal::builtin::SHOW;
use rolegate_core::{
    Actor, Kind, Language, Page, Query, Result, Timestamp,
    internal::{ReaderChecks, builtin},
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};
use serde::Serialize;

use crate::{
    Store,
    db::{CHUNK, tables::leaver, unavailable},
    now,
    policy::Transaction,
};

/// Someone who has left by the provider's word, and can still sign in.
#[derive(Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Leaver {
    pub username: String,
    /// The user whose token asked. Absent for a caller who may not see that user.
    pub asked_by: Option<String>,
    pub asked_at: Timestamp,
    /// Why it was refused. Absent for a caller who may not read the audit log.
    pub cause: Option<String>,
}

#[ext(Leavers)]
impl Store {
    /// Those whom the actor may see, the earliest first. Needs `rolegate.users:show`.
    pub async fn leavers(&self, actor: &Actor, query: &Query) -> Result<Page<Leaver>> {
        let policy = self.policy()?;
        let reader = policy.reader(actor, now(), Language::English)?;
        reader.needs(builtin::USERS_SHOW)?;
        let rows = leaver::Entity::find().order_by_asc(leaver::Column::AskedAt).order_by_asc(leaver::Column::UserId);
        let rows = rows.all(&self.0.db).await.map_err(unavailable)?;
        let (is_seen, audits) = (reader.users_covered_by(SHOW), reader.needs(builtin::AUDIT_SHOW).is_ok());
        let name = |id| policy.key_of(Kind::User, id).filter(|_| is_seen(id)).map(str::to_owned);
        Ok(Page::of(rows.into_iter().filter(|row| name(row.user_id).is_some()), query.window()?, |row| Leaver {
            username: name(row.user_id).unwrap_or_default(),
            asked_by: name(row.asked_by),
            asked_at: Timestamp::from_millis(row.asked_at),
            cause: audits.then_some(row.cause),
        }))
    }
}

impl Transaction {
    pub(crate) async fn forget_leavers(&self, users: &[i64]) -> Result<()> {
        for ids in users.chunks(CHUNK) {
            let theirs = leaver::Entity::delete_many().filter(leaver::Column::UserId.is_in(ids.to_vec()));
            theirs.exec(&self.db).await.map_err(unavailable)?;
        }
        Ok(())
    }
}

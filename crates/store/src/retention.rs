//! Pruning the audit log. It always loses its oldest entries, each with all of its changes, so what is left can be
//! replayed and undone.

use std::time::Duration;

use rolegate_core::{Kind, Result};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use crate::{
    Store,
    db::{
        tables::{audit, change},
        unavailable,
    },
    now,
};

/// About how many rows one transaction deletes, so that sign-ins get their turn between two.
const BATCH: i64 = 2000;

impl Store {
    /// Deletes the entries that are older than this. [`Options::audit_retention`](crate::Options::audit_retention)
    /// has it done every few minutes.
    pub async fn prune_audit(&self, retention: Duration) -> Result<()> {
        let cutoff = now().millis().saturating_sub(retention.as_millis().try_into().unwrap_or(i64::MAX));
        loop {
            let oldest = audit::Entity::find().order_by_asc(audit::Column::Id).limit(BATCH as u64);
            let (mut rows, mut last, mut revision) = (0, None, 0);
            for entry in oldest.all(&self.0.db).await.map_err(unavailable)? {
                if entry.at >= cutoff || rows >= BATCH {
                    break;
                }
                (rows, last, revision) = (rows + 1 + entry.changes, Some(entry.id), entry.revision.unwrap_or(revision));
            }
            let Some(last) = last else { return Ok(()) };
            let mut transaction = self.begin().await?;
            let entries = audit::Entity::delete_many().filter(audit::Column::Id.lte(last));
            entries.exec(&transaction.db).await.map_err(unavailable)?;
            // `declare` reads which public patterns there have been, so as not to open a removed one again.
            let changes = change::Entity::delete_many()
                .filter(change::Column::Revision.between(transaction.state.pruned_revision + 1, revision))
                .filter(change::Column::Kind.ne(Kind::Public.as_str()));
            changes.exec(&transaction.db).await.map_err(unavailable)?;
            transaction.state.pruned_revision = transaction.state.pruned_revision.max(revision);
            transaction.commit().await?;
        }
    }
}

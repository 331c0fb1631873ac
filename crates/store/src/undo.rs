//! Undoing an entry of the audit log.

use std::collections::HashMap;

use easy_ext::ext;
use rolegate_core::{
    Actor, ChangeSet, Error, Kind, Language, Result,
    internal::{Obstacles, Recorded, Undo},
    text,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use crate::{
    Store,
    audit::no_such_entry,
    blocking,
    db::{
        tables::{audit, change},
        unavailable,
    },
    now,
    policy::{each_change, is_pruned_after, kind_named},
};

/// How many of an entry's changes a list goes by, in saying whether its reader may undo it.
const CHANGES_JUDGED: i64 = 100;

fn recorded(kind: Kind, row: change::Model) -> Recorded {
    Recorded { kind, id: row.entity_id as u32, before: row.previous, after: row.definition }
}

impl Store {
    /// The changes that reverse an entry, to be written or previewed like any others. Needs `rolegate.audit:show`.
    ///
    /// They act on the entities that the entry did, whatever those are called by then, or else are `stale`.
    pub async fn inverse(&self, actor: &Actor, id: i64) -> Result<ChangeSet> {
        self.sync().await?;
        let (policy, entry, db) = (self.auditable(actor)?, self.entry(id).await?, &self.0.db);
        let (revision, mut rows) = (entry.revision.unwrap_or(0), Vec::new());
        each_change(db, (revision - 1, revision), Kind::ALL, |kind, row| {
            rows.push(recorded(kind, row));
            Ok(())
        })
        .await?;
        let mut undo = blocking(move || Undo::new(rows, entry.actor_id)).await?;
        let (later, kinds) = ((revision, policy.revision() as i64), undo.kinds());
        each_change(db, later, &kinds, |kind, row| undo.follow(recorded(kind, row))).await?;
        if revision > 0 && is_pruned_after(db, revision - 1).await? {
            return Err(no_such_entry(id));
        }
        let changes = blocking(move || Ok(undo.of_entry(id).finish(&policy))).await?;
        if changes.is_empty() {
            return Err(Error::invalid(text!("this entry changed no entity, so there is nothing to undo")));
        }
        Ok(changes)
    }
}

#[ext(UndoObstacles)]
impl Store {
    /// Those of these entries that the actor lacks the rights to undo, each with the refusal. Unlike
    /// [`Store::inverse`] it does not read the later entries, so it takes each name for what it means today.
    pub async fn obstacles_to_undoing(&self, actor: &Actor, entries: &[i64]) -> Result<HashMap<i64, Error>> {
        let (policy, db, actor) = (self.auditable(actor)?, &self.0.db, actor.clone());
        let entries = audit::Entity::find().filter(audit::Column::Id.is_in(entries.to_vec()));
        let entries = entries.all(db).await.map_err(unavailable)?;
        let rows = change::Entity::find()
            .filter(change::Column::Revision.is_in(entries.iter().filter_map(|entry| entry.revision)))
            .filter(change::Column::Position.lt(CHANGES_JUDGED));
        let mut by_revision: HashMap<i64, Vec<Recorded>> = HashMap::new();
        for row in rows.order_by_asc(change::Column::Position).all(db).await.map_err(unavailable)? {
            by_revision.entry(row.revision).or_default().push(recorded(kind_named(&row.kind)?, row));
        }
        blocking(move || {
            let reader = policy.reader(&actor, now(), Language::English)?;
            let obstacle = |entry: audit::Model| {
                let undo = Undo::new(by_revision.remove(&entry.revision?)?, entry.actor_id).ok()?;
                Some((entry.id, reader.obstacle(undo.finish(&policy))?))
            };
            Ok(entries.into_iter().filter_map(obstacle).collect())
        })
        .await
    }
}

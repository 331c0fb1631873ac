//! From rows to a snapshot.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::Arc,
};

use rolegate_core::{Kind, Loader, Policy, Result, Stored};
use sea_orm::{
    AccessMode, ColumnTrait, ConnectionTrait, DatabaseConnection, DbBackend, EntityTrait, IsolationLevel, QueryFilter,
    QueryOrder, QuerySelect, TransactionTrait,
};

use crate::{
    store::{blocking, unavailable},
    tables::{change, credential, entity, state, user},
};

const BATCH: u64 = 5000;

pub(crate) async fn read_state(db: &impl ConnectionTrait) -> Result<state::Model> {
    state::Entity::find().one(db).await.map_err(unavailable)?.ok_or_else(|| unavailable("rolegate_state is empty"))
}

pub(crate) fn kind_named(name: &str) -> Result<Kind> {
    Kind::named(name).ok_or_else(|| unavailable(format!("unknown kind of entity: {name}")))
}

/// The whole policy and the revocation stamp, as of one moment.
pub(crate) async fn everything(db: &DatabaseConnection) -> Result<(Policy, i64)> {
    let transaction = match db.get_database_backend() {
        DbBackend::Sqlite => db.begin().await,
        _ => db.begin_with_config(Some(IsolationLevel::RepeatableRead), Some(AccessMode::ReadOnly)).await,
    };
    let db = transaction.map_err(unavailable)?;
    let state = read_state(&db).await?;
    let mut loader = Loader::new(&Policy::new());
    for (kind, last) in serde_json::from_str::<BTreeMap<Kind, u32>>(&state.last_ids).map_err(unavailable)? {
        loader.reserve_ids(kind, last);
    }
    for kind in Kind::ALL.iter().filter(|kind| **kind != Kind::User) {
        let mut last = 0;
        loop {
            let later = entity::Entity::find()
                .filter(entity::Column::Kind.eq(kind.as_str()))
                .filter(entity::Column::Id.gt(last));
            let rows = later.order_by_asc(entity::Column::Id).limit(BATCH).all(&db).await.map_err(unavailable)?;
            let Some(end) = rows.last() else { break };
            last = end.id;
            for row in rows {
                let stored = Stored {
                    kind: *kind,
                    id: row.id as u32,
                    key: row.name,
                    definition: Some(row.definition),
                    has_password: false,
                };
                loader.add(stored).map_err(unavailable)?;
            }
        }
    }
    load_users(&db, &mut loader).await?;
    db.commit().await.map_err(unavailable)?;
    Ok((blocking(move || loader.finish(state.revision as u64).map_err(unavailable)).await?, state.stamp))
}

async fn load_users(db: &impl ConnectionTrait, loader: &mut Loader) -> Result<()> {
    let mut last = 0;
    loop {
        let later = user::Entity::find().filter(user::Column::Id.gt(last)).order_by_asc(user::Column::Id);
        let rows = later.limit(BATCH).all(db).await.map_err(unavailable)?;
        let Some(end) = rows.last().map(|row| row.id) else { return Ok(()) };
        let with_password = credential::Entity::find()
            .filter(credential::Column::UserId.between(last, end))
            .filter(credential::Column::PasswordHash.is_not_null());
        let ids = with_password.select_only().column(credential::Column::UserId).into_tuple::<i64>().all(db).await;
        let with_password: HashSet<i64> = ids.map_err(unavailable)?.into_iter().collect();
        for row in rows {
            let has_password = with_password.contains(&row.id);
            loader.add(Stored {
                kind: Kind::User,
                id: row.id as u32,
                key: row.username,
                definition: Some(row.definition),
                has_password,
            })?;
        }
        last = end;
    }
}

/// Replays the changes after a snapshot, up to a revision. Change rows never alter, so this needs no isolation.
pub(crate) async fn since(db: &impl ConnectionTrait, base: Arc<Policy>, revision: i64) -> Result<Policy> {
    let newer = change::Entity::find().filter(change::Column::Revision.between(base.revision() as i64 + 1, revision));
    let rows = newer.order_by_asc(change::Column::Revision).all(db).await.map_err(unavailable)?;
    blocking(move || {
        let mut latest = HashMap::new();
        for row in rows {
            let (kind, id) = (kind_named(&row.kind)?, row.entity_id as u32);
            latest.insert(
                (kind, id),
                Stored { kind, id, key: row.name, definition: row.definition, has_password: row.has_password },
            );
        }
        let mut loader = Loader::new(&base);
        latest
            .into_values()
            .try_for_each(|stored| loader.add(stored))
            .and_then(|()| loader.finish(revision as u64))
            .map_err(unavailable)
    })
    .await
}

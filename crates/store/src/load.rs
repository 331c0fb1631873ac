//! From rows to a snapshot.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::Arc,
};

use rolegate_core::{Kind, Loader, Policy, Result, Stored};
use sea_orm::{
    AccessMode, ColumnTrait, ConnectionTrait, DatabaseConnection, DbBackend, EntityTrait, IsolationLevel, QueryFilter,
    QueryOrder, QuerySelect, TransactionTrait, sea_query::Expr,
};

use crate::{
    store::{blocking, unavailable},
    tables::{change, credential, entity, state, user},
    timed::{Timed, timed},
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
    let backend = db.get_database_backend();
    let transaction = match backend {
        DbBackend::Sqlite => db.begin(),
        _ => db.begin_with_config(Some(IsolationLevel::RepeatableRead), Some(AccessMode::ReadOnly)),
    };
    let db = Timed(timed(backend, transaction).await.map_err(unavailable)?);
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
    timed(backend, db.0.commit()).await.map_err(unavailable)?;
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
    let (mut latest, mut last) = (HashMap::new(), (base.revision() as i64, i64::MAX));
    loop {
        let place = Expr::tuple([Expr::col(change::Column::Revision), Expr::col(change::Column::Position)]);
        let newer = change::Entity::find()
            .filter(sea_orm::ExprTrait::gt(place, Expr::tuple([Expr::val(last.0), Expr::val(last.1)])));
        let ordered = newer.order_by_asc(change::Column::Revision).order_by_asc(change::Column::Position);
        let rows =
            ordered.filter(change::Column::Revision.lte(revision)).limit(BATCH).all(db).await.map_err(unavailable)?;
        let is_last_batch = (rows.len() as u64) < BATCH;
        for row in rows {
            let (kind, id) = (kind_named(&row.kind)?, row.entity_id as u32);
            last = (row.revision, row.position);
            latest.insert(
                (kind, id),
                Stored { kind, id, key: row.name, definition: row.definition, has_password: row.has_password },
            );
        }
        if is_last_batch {
            break;
        }
    }
    blocking(move || {
        let mut loader = Loader::new(&base);
        latest
            .into_values()
            .try_for_each(|stored| loader.add(stored))
            .and_then(|()| loader.finish(revision as u64))
            .map_err(unavailable)
    })
    .await
}

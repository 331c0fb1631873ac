//! From rows to a snapshot.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::Arc,
};

use rolegate_core::{
    Code, Error, Kind, Policy, Result,
    internal::{Loader, Stored},
    text,
};
use sea_orm::{
    AccessMode, ColumnTrait, ConnectionTrait, DatabaseConnection, DbBackend, EntityTrait, IsolationLevel, QueryFilter,
    QueryOrder, QuerySelect, Statement, TransactionTrait, sea_query::Expr,
};

use crate::{
    blocking,
    db::{
        Timed,
        tables::{change, credential, state},
        timed, unavailable,
    },
};

const BATCH: u64 = 5000;
const END: char = '\u{1e}';

pub(crate) async fn read_state(db: &impl ConnectionTrait) -> Result<state::Model> {
    state::Entity::find().one(db).await.map_err(unavailable)?.ok_or_else(|| unavailable("rolegate_state is empty"))
}

pub(crate) fn kind_named(name: &str) -> Result<Kind> {
    Kind::named(name).ok_or_else(|| unavailable(format!("unknown kind of entity: {name}")))
}

fn damaged(error: Error) -> Error {
    let message =
        text!("the database is damaged: {0}. “rolegate repair --dry-run” shows how “rolegate repair” would mend it");
    Code::Unavailable.because(message.with(error.message().clone()))
}

pub(crate) fn last_ids(state: &state::Model) -> Result<BTreeMap<Kind, u32>> {
    serde_json::from_str(&state.last_ids).map_err(|error| damaged(Error::invalid(text!("{0}: {1}", "last_ids", error))))
}

/// The whole policy and the state, as of one moment.
pub(crate) async fn snapshot(db: &DatabaseConnection) -> Result<(Policy, state::Model)> {
    let backend = db.get_database_backend();
    let transaction = match backend {
        DbBackend::Sqlite => db.begin(),
        _ => db.begin_with_config(Some(IsolationLevel::RepeatableRead), Some(AccessMode::ReadOnly)),
    };
    let db = Timed(timed(backend, transaction).await.map_err(unavailable)?);
    let state = read_state(&db).await?;
    let loader = read(&db, &state).await?;
    timed(backend, db.0.commit()).await.map_err(unavailable)?;
    finish(loader, state).await
}

/// The same within a transaction that has the lock on `state`.
pub(crate) async fn everything(db: &impl ConnectionTrait, state: state::Model) -> Result<(Policy, state::Model)> {
    finish(read(db, &state).await?, state).await
}

async fn read(db: &impl ConnectionTrait, state: &state::Model) -> Result<Loader> {
    let mut loader = Loader::new(&Policy::new());
    last_ids(state)?.into_iter().for_each(|(kind, last)| loader.reserve_ids(kind, last));
    let mut members = 0;
    let mut add = |row: Stored| {
        members += u64::from(row.kind == Kind::Member);
        loader.add(row)?;
        if members > 0 && members.is_multiple_of(BATCH) { loader.settle() } else { Ok(()) }
    };
    each_row(db, |row| add(row).map_err(damaged)).await.map(|()| loader)
}

async fn finish(loader: Loader, state: state::Model) -> Result<(Policy, state::Model)> {
    blocking(move || Ok((loader.finish(state.revision as u64).map_err(damaged)?, state))).await
}

/// Memberships come last, after all that they refer to.
pub(crate) async fn each_row(db: &impl ConnectionTrait, mut take: impl FnMut(Stored) -> Result<()>) -> Result<()> {
    for kind in Kind::ALL.iter().filter(|kind| !matches!(kind, Kind::User | Kind::Member)) {
        each_of(db, *kind, &mut take).await?;
    }
    each_of(db, Kind::User, &mut take).await?;
    each_of(db, Kind::Member, take).await
}

/// Fetching a row costs more than parsing it, so the database joins each column's values into one text. No name holds a
/// control character, and JSON escapes them.
struct Batch {
    last: i64,
    /// Ids, names and definitions. The aggregates of one query see its rows in the same order.
    columns: [String; 3],
}

/// The rows after one id.
async fn batch(db: &impl ConnectionTrait, kind: Kind, after: i64) -> Result<Option<Batch>> {
    let rows = match kind {
        Kind::User => "SELECT id, username AS name, definition FROM rolegate_user WHERE".to_owned(),
        _ => format!("SELECT id, name, definition FROM rolegate_entity WHERE kind = '{}' AND", kind.as_str()),
    };
    let join = if db.get_database_backend() == DbBackend::Sqlite { "group_concat" } else { "string_agg" };
    let columns = ["CAST(id AS TEXT)", "name", "definition"].map(|column| format!("{join}({column}, '{END}')"));
    let query =
        format!("SELECT MAX(id), {} FROM ({rows} id > {after} ORDER BY id LIMIT {BATCH}) AS batch", columns.join(", "));
    let found =
        db.query_one_raw(Statement::from_string(db.get_database_backend(), query)).await.map_err(unavailable)?;
    let Some(found) = found else { return Ok(None) };
    let (last, ids, names, definitions): (Option<i64>, Option<String>, _, _) =
        found.try_get_many_by_index().map_err(unavailable)?;
    Ok(last.map(|last| Batch { last, columns: [ids, names, definitions].map(Option::unwrap_or_default) }))
}

async fn with_passwords(db: &impl ConnectionTrait, (after, up_to): (i64, i64)) -> Result<HashSet<i64>> {
    let theirs = credential::Entity::find()
        .filter(credential::Column::UserId.between(after, up_to))
        .filter(credential::Column::PasswordHash.is_not_null());
    let ids = theirs.select_only().column(credential::Column::UserId).into_tuple::<i64>().all(db).await;
    Ok(ids.map_err(unavailable)?.into_iter().collect())
}

async fn each_of(db: &impl ConnectionTrait, kind: Kind, mut take: impl FnMut(Stored) -> Result<()>) -> Result<()> {
    let (mut after, mut next) = (0, batch(db, kind, 0).await?);
    while let Some(this) = next {
        let last = this.last;
        let passwords = if kind == Kind::User { with_passwords(db, (after, last)).await? } else { HashSet::new() };
        let take_all = async { rows_in(&this, kind, &passwords)?.into_iter().try_for_each(&mut take) };
        // The query goes out first, so the database joins the next batch while this one is taken apart.
        let (following, taken) = tokio::join!(biased; batch(db, kind, last), take_all);
        (after, next) = (last, taken.and(following)?);
    }
    Ok(())
}

fn rows_in(batch: &Batch, kind: Kind, passwords: &HashSet<i64>) -> Result<Vec<Stored>> {
    let [ids, mut names, mut definitions] = batch.columns.each_ref().map(|column| column.split(END));
    let stored = |id: &str| {
        let (id, key, definition) = (id.parse::<i64>().ok()?, names.next()?.to_owned(), definitions.next()?.to_owned());
        Some(Stored { kind, id: id as u32, key, definition: Some(definition), has_password: passwords.contains(&id) })
    };
    let rows: Option<Vec<Stored>> = ids.map(stored).collect();
    // A value that is left over means that the columns are out of step.
    let rows = rows.filter(|_| names.chain(definitions).next().is_none());
    let mut rows = rows.ok_or_else(|| unavailable(format!("a row of {} holds the character U+001E", kind.plural())))?;
    rows.sort_by_key(|row| row.id);
    Ok(rows)
}

/// The rows of the log after one revision and up to another, oldest first. They never alter, so this needs no
/// isolation, but pruning may take them away meanwhile: see [`is_pruned_after`].
pub(crate) async fn each_change(
    db: &impl ConnectionTrait,
    (after, up_to): (i64, i64),
    kinds: &[Kind],
    mut take: impl FnMut(Kind, change::Model) -> Result<()>,
) -> Result<()> {
    let mut last = (after, i64::MAX);
    loop {
        let place = Expr::tuple([Expr::col(change::Column::Revision), Expr::col(change::Column::Position)]);
        let newer = change::Entity::find()
            .filter(sea_orm::ExprTrait::gt(place, Expr::tuple([Expr::val(last.0), Expr::val(last.1)])))
            .filter(change::Column::Revision.lte(up_to))
            .filter(change::Column::Kind.is_in(kinds.iter().map(|kind| kind.as_str())));
        let ordered = newer.order_by_asc(change::Column::Revision).order_by_asc(change::Column::Position);
        let rows = ordered.limit(BATCH).all(db).await.map_err(unavailable)?;
        let is_last_batch = (rows.len() as u64) < BATCH;
        for row in rows {
            last = (row.revision, row.position);
            take(kind_named(&row.kind)?, row)?;
        }
        if is_last_batch {
            return Ok(());
        }
    }
}

/// Whether the log lacks any change after a revision. To be asked once they have been read.
pub(crate) async fn is_pruned_after(db: &impl ConnectionTrait, revision: i64) -> Result<bool> {
    Ok(read_state(db).await?.pruned_revision > revision)
}

/// Replays the changes after a snapshot, up to a revision. `None` if the log has a gap or does not fit the snapshot.
pub(crate) async fn since(db: &impl ConnectionTrait, base: Arc<Policy>, revision: i64) -> Result<Option<Policy>> {
    let (mut latest, mut reached, mut has_gap) = (HashMap::new(), base.revision() as i64, false);
    each_change(db, (reached, revision), Kind::ALL, |kind, row| {
        has_gap |= row.revision > std::mem::replace(&mut reached, row.revision) + 1;
        let id = row.entity_id as u32;
        let stored = Stored { kind, id, key: row.name, definition: row.definition, has_password: row.has_password };
        latest.insert((kind, id), stored);
        Ok(())
    })
    .await?;
    if has_gap || reached != revision || is_pruned_after(db, base.revision() as i64).await? {
        return Ok(None);
    }
    blocking(move || {
        let mut loader = Loader::new(&base);
        let added = latest.into_values().try_for_each(|stored| loader.add(stored));
        Ok(added.and_then(|()| loader.finish(revision as u64)).ok())
    })
    .await
}

#[cfg(test)]
mod tests {
    use std::error::Error;

    use super::{ConnectionTrait, each_row};
    use crate::db::connect::{connect, migrate};

    async fn users_read_from(values: &str) -> Result<Vec<String>, Box<dyn Error>> {
        let (db, mut read) = (connect("sqlite::memory:").await?, Vec::new());
        migrate(&db).await?;
        db.execute_unprepared(&format!("INSERT INTO rolegate_user (id, username, definition) VALUES {values}")).await?;
        each_row(&db, |row| {
            read.push(format!("{}/{}/{}", row.id, row.key, row.definition.unwrap_or_default()));
            Ok(())
        })
        .await?;
        Ok(read)
    }

    #[tokio::test]
    async fn a_damaged_row_never_shifts_values_to_another() -> Result<(), Box<dyn Error>> {
        assert_eq!(users_read_from("(1, '', '')").await?, ["1//"]);
        assert_eq!(users_read_from("(1, '', ''), (2, 'b', ''), (3, '', 'C')").await?, ["1//", "2/b/", "3//C"]);
        for first in ["(1, 'a' || char(30), 'A')", "(1, 'a', 'A' || char(30))"] {
            let error = users_read_from(&format!("{first}, (2, 'b', 'B')")).await.err().ok_or("it was read")?;
            assert!(error.to_string().contains("U+001E"), "{error}");
        }
        Ok(())
    }
}

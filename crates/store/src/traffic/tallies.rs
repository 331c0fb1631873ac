//! Going through the recorded requests as they come from the database, so that memory does not grow with them.

use futures::{StreamExt, TryStreamExt};
use rolegate_core::{Actor, Reason, Result, internal::Tally};
use sea_orm::{
    ColumnTrait, Condition, DbBackend, EntityTrait, FromQueryResult, Order, QueryFilter, QueryOrder, QuerySelect,
    Select, sea_query::Expr,
};
use tokio::sync::mpsc;

use crate::{
    Store, blocking,
    db::{
        tables::traffic::{self, Column},
        timed, unavailable,
    },
};

const BATCH: usize = 256;

/// PostgreSQL would make the sum of big integers a decimal.
pub(super) const REQUESTS: &str = "CAST(SUM(requests) AS BIGINT)";

/// Rows from before the column existed have only their last time.
const EARLIEST: &str = "MIN(COALESCE(first_at, last_at))";

/// The rows that differ only in their day.
#[derive(FromQueryResult)]
pub(super) struct Summed {
    app_id: i64,
    user_id: i64,
    method: String,
    path: String,
    query: Option<String>,
    pub reason: String,
    passed: bool,
    total: i64,
    earliest: i64,
    pub latest: i64,
}

impl Summed {
    pub fn into_tally(self) -> Tally {
        let Self { app_id, user_id, method, path, query, reason, passed, total, earliest, latest } = self;
        let was_allowed = Reason::named(&reason).is_some_and(Reason::allows);
        Tally {
            app_id,
            user_id: (user_id > 0).then_some(user_id),
            method,
            path,
            query,
            was_allowed,
            passed,
            count: total as u64,
            first_at: earliest,
            last_at: latest,
        }
    }
}

/// In the order of the grouping, so that SQLite sorts them only once.
const ALIKE: [Column; 7] =
    [Column::Passed, Column::Path, Column::UserId, Column::Method, Column::Reason, Column::AppId, Column::Query];

pub(super) fn summed(rows: Select<traffic::Entity>) -> Select<traffic::Entity> {
    let sums = rows
        .select_only()
        .columns(ALIKE)
        .column_as(Expr::cust(REQUESTS), "total")
        .column_as(Expr::cust(EARLIEST), "earliest")
        .column_as(Column::LastAt.max(), "latest");
    ALIKE.into_iter().fold(sums, QuerySelect::group_by)
}

/// What passed first, and then by path, byte for byte on either database.
fn sorted(rows: Select<traffic::Entity>, backend: DbBackend) -> Select<traffic::Entity> {
    ALIKE.into_iter().fold(rows, |rows, column| match column {
        Column::Passed => rows.order_by_desc(column),
        Column::Path if backend == DbBackend::Postgres => rows.order_by(Expr::cust(r#"path COLLATE "C""#), Order::Asc),
        _ => rows.order_by_asc(column),
    })
}

impl Store {
    /// Reading must not depend on being able to write, so a failure to save is left to the next try.
    pub(super) async fn recorded(&self, condition: Condition) -> Select<traffic::Entity> {
        drop(self.save_traffic().await);
        traffic::Entity::find().filter(Column::Day.gte(self.first_day())).filter(condition)
    }

    /// Gives `read` those that match, in a fixed order and on a blocking thread.
    pub(super) async fn with_tallies<T: Send + 'static>(
        &self,
        actor: &Actor,
        condition: Condition,
        read: impl FnOnce(&mut dyn Iterator<Item = Tally>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (_turn, db) = (self.turn_to_report(actor).await?, self.0.db.current());
        let (backend, (sender, mut receiver)) = (db.get_database_backend(), mpsc::channel::<Vec<Tally>>(2));
        let query = sorted(summed(self.recorded(condition).await), backend).into_model::<Summed>();
        let fetch = async move {
            let mut batches = timed(backend, query.stream(&*db)).await?.map_ok(Summed::into_tally).chunks(BATCH);
            while let Some(batch) = timed(backend, async { Ok(batches.next().await) }).await? {
                if sender.send(batch.into_iter().collect::<Result<_, _>>()?).await.is_err() {
                    break;
                }
            }
            Ok::<(), sea_orm::DbErr>(())
        };
        let read = blocking(move || read(&mut std::iter::from_fn(|| receiver.blocking_recv()).flatten()));
        let (fetched, found) = tokio::join!(fetch, read);
        fetched.map_err(unavailable).and(found)
    }
}

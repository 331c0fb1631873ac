//! The lock at which writers on all nodes take turns, and the step that each takes under it.

use std::time::Duration;

use rolegate_core::Result;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ConnectionTrait, DatabaseConnection, DatabaseTransaction, DbBackend, DbErr,
    EntityTrait, IntoActiveModel, IsolationLevel, QueryFilter, QuerySelect, RuntimeErr, SqliteTransactionMode,
    TransactionOptions, TransactionTrait,
};
use tokio::{
    sync::Notify,
    time::{Instant, timeout},
};

use super::{
    failure::unavailable,
    random::random_bytes,
    timed::{Timed, timed},
};
use crate::db::tables::{history, state};

pub(crate) const CHANNEL: &str = "rolegate";
/// How many marks are kept. A node that is further behind loads everything afresh.
const STEPS_KEPT: i64 = 10_000;
/// For the lock, which another node's large import may hold for minutes.
const LONGEST_WAIT: Duration = Duration::from_secs(300);

/// Whatever the server's default, as a stricter level fails a writer who had to wait for the lock.
pub(crate) async fn begin_writing(db: &DatabaseConnection) -> Result<DatabaseTransaction> {
    let backend = db.get_database_backend();
    let options = TransactionOptions {
        isolation_level: (backend == DbBackend::Postgres).then_some(IsolationLevel::ReadCommitted),
        sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate),
        ..Default::default()
    };
    timed(backend, db.begin_with_options(options)).await.map_err(unavailable)
}

/// Waits for the other nodes' writes. PostgreSQL ends the transaction of a node that goes silent while it has the lock.
pub(crate) async fn lock_state(db: &DatabaseConnection) -> Result<(Timed<DatabaseTransaction>, state::Model)> {
    let started = Instant::now();
    loop {
        let transaction = Timed(begin_writing(db).await?);
        if db.get_database_backend() == DbBackend::Postgres {
            let limits = "SET LOCAL idle_in_transaction_session_timeout = '15s'; SET LOCAL lock_timeout = '10s'";
            transaction.execute_unprepared(limits).await.map_err(unavailable)?;
        }
        match state::Entity::find().lock_exclusive().one(&transaction).await {
            Ok(state) => return Ok((transaction, state.ok_or_else(|| unavailable("rolegate_state is empty"))?)),
            Err(error) if is_lock_timeout(&error) && started.elapsed() < LONGEST_WAIT => {}
            Err(error) => return Err(unavailable(error)),
        }
    }
}

fn is_lock_timeout(error: &DbErr) -> bool {
    let DbErr::Query(RuntimeErr::SqlxError(error)) = error else { return false };
    error.as_database_error().and_then(|error| error.code()).is_some_and(|code| code == "55P03")
}

/// Shows the database that this node is still there during long work inside a transaction.
pub(crate) async fn keeping_alive<T>(
    db: &Timed<DatabaseTransaction>,
    work: impl Future<Output = Result<T>>,
) -> Result<T> {
    let is_done = Notify::new();
    let finish = async {
        let result = work.await;
        is_done.notify_one();
        result
    };
    let beat = async {
        while timeout(Duration::from_secs(3), is_done.notified()).await.is_err()
            && db.execute_unprepared("SELECT 1").await.is_ok()
        {}
    };
    tokio::join!(finish, beat).0
}

/// Takes the next step, under a new mark. `is_urgent` wakes the other nodes.
pub(crate) async fn save_state(db: &impl ConnectionTrait, state: &mut state::Model, is_urgent: bool) -> Result<()> {
    (state.step, state.mark) = (state.step + 1, i64::from_le_bytes(random_bytes()?));
    let step = history::Model { step: state.step, mark: state.mark }.into_active_model();
    history::Entity::insert(step).exec_without_returning(db).await.map_err(unavailable)?;
    if state.step % 100 == 0 {
        let old = history::Column::Step.lt(state.step - STEPS_KEPT);
        history::Entity::delete_many().filter(old).exec(db).await.map_err(unavailable)?;
    }
    state::Entity::update(state.clone().into_active_model().reset_all()).exec(db).await.map_err(unavailable)?;
    if is_urgent && db.get_database_backend() == DbBackend::Postgres {
        db.execute_unprepared(&format!("NOTIFY {CHANNEL}")).await.map_err(unavailable)?;
    }
    Ok(())
}

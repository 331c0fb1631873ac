//! Every write happens in one of these, so writers on all nodes take turns.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use rolegate_core::{Kind, Policy, Result, fold_key};
use sea_orm::{
    ActiveModelTrait, ActiveValue::NotSet, ColumnTrait, ConnectionTrait, DatabaseConnection, DatabaseTransaction,
    DbBackend, DbErr, EntityTrait, IntoActiveModel, QueryFilter, QuerySelect, RuntimeErr, SqliteTransactionMode,
    TransactionOptions, TransactionTrait,
};
use tokio::{
    sync::{Notify, OwnedMutexGuard},
    time::timeout,
};

use crate::{
    Author, Store, now,
    store::unavailable,
    sync::CHANNEL,
    tables::{audit, revocation, state},
    timed::{Timed, timed},
};

/// How many revocations are kept for nodes that lag. One further behind forgets its whole cache.
const REVOCATIONS_KEPT: i64 = 1000;
/// For the lock, which another node's large import may hold for minutes.
const LONGEST_WAIT: Duration = Duration::from_secs(300);

pub(crate) struct Transaction {
    pub db: Timed<DatabaseTransaction>,
    pub state: state::Model,
    /// The policy as of `state`.
    pub policy: Arc<Policy>,
    store: Store,
    as_found: state::Model,
    revoked: Vec<Option<i64>>,
    _turn: OwnedMutexGuard<()>,
}

pub(crate) async fn begin_writing(db: &DatabaseConnection) -> Result<DatabaseTransaction> {
    let options =
        TransactionOptions { sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate), ..Default::default() };
    timed(db.get_database_backend(), db.begin_with_options(options)).await.map_err(unavailable)
}

/// Waits for the other nodes' writes. PostgreSQL ends the transaction of a node that goes silent while it has the lock.
async fn lock_state(db: &DatabaseConnection) -> Result<(Timed<DatabaseTransaction>, state::Model)> {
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

impl Store {
    pub(crate) async fn begin(&self) -> Result<Transaction> {
        let turn = self.0.turn.clone().lock_owned().await;
        let (db, state) = lock_state(&self.0.db.0).await?;
        let policy = keeping_alive(&db, self.advance(&db, state.revision)).await?;
        if policy.revision() != state.revision as u64 {
            return Err(unavailable("it has gone back to an earlier revision"));
        }
        Ok(Transaction {
            db,
            as_found: state.clone(),
            state,
            policy,
            store: self.clone(),
            revoked: Vec::new(),
            _turn: turn,
        })
    }
}

impl Transaction {
    /// Makes every node read this user's sign-ins and tokens afresh, or everyone's.
    pub async fn revoke_cached(&mut self, user_id: Option<i64>) -> Result<()> {
        self.state.stamp += 1;
        self.revoked.push(user_id);
        let row = revocation::Model { stamp: self.state.stamp, user_id };
        revocation::Entity::insert(row.into_active_model())
            .exec_without_returning(&self.db)
            .await
            .map_err(unavailable)?;
        let old = revocation::Column::Stamp.lte(self.state.stamp - REVOCATIONS_KEPT);
        revocation::Entity::delete_many().filter(old).exec(&self.db).await.map(drop).map_err(unavailable)
    }

    /// Adds an entry to the audit log about something that happened to an account.
    pub async fn record(&self, author: &Author, action: &str, user_id: Option<i64>, detail: &str) -> Result<()> {
        self.record_entry(
            author,
            audit::Model { action: action.into(), user_id, detail: detail.into(), ..Default::default() },
        )
        .await
    }

    pub async fn record_entry(&self, author: &Author, entry: audit::Model) -> Result<()> {
        let actor = author.user_id().and_then(|id| self.policy.key_of(Kind::User, id)).unwrap_or_default();
        let entry = audit::Model {
            at: now().millis(),
            actor_id: author.user_id(),
            actor: actor.to_owned(),
            actor_folded: fold_key(actor),
            address: author.client.address.map(|address| address.to_string()),
            via: author.client.via.to_owned(),
            ..entry
        };
        let entry = audit::ActiveModel { id: NotSet, ..entry.into_active_model() };
        audit::Entity::insert(entry).exec_without_returning(&self.db).await.map(drop).map_err(unavailable)
    }

    pub async fn commit(self) -> Result<()> {
        self.commit_with(None).await
    }

    /// Commits, and then puts the next snapshot in place.
    pub async fn commit_with(self, next: Option<&Policy>) -> Result<()> {
        if self.state != self.as_found {
            state::Entity::update(self.state.into_active_model().reset_all())
                .exec(&self.db)
                .await
                .map_err(unavailable)?;
            if self.db.get_database_backend() == DbBackend::Postgres {
                self.db.execute_unprepared(&format!("NOTIFY {CHANNEL}")).await.map_err(unavailable)?;
            }
        }
        let shared = &self.store.0;
        // Keeps the poller from replaying this very write.
        let _advancing = if next.is_some() { Some(shared.advancing.lock().await) } else { None };
        timed(self.db.get_database_backend(), self.db.0.commit()).await.map_err(unavailable)?;
        if let Some(policy) = next {
            shared.policy.store(Arc::new(policy.clone()));
        }
        self.revoked.iter().for_each(|user_id| shared.cache.forget(*user_id));
        Ok(())
    }
}

//! Every write happens in one of these, so writers on all nodes take turns.

use std::sync::Arc;

use rolegate_core::{Error, Kind, Policy, Result, fold_key};
use sea_orm::{
    ActiveValue::NotSet, ColumnTrait, ConnectionTrait, DatabaseTransaction, EntityTrait, IntoActiveModel,
    PaginatorTrait, QueryFilter, Statement, StatementBuilder,
};
use tokio::sync::OwnedMutexGuard;

use super::{load, sync::descends};
use crate::{
    Author, Store,
    author::Warrant,
    db::{
        Boxed, CHUNK, Timed, begin_writing, keeping_alive, lock_state, save_state,
        tables::{audit, login, revocation, state, token},
        timed, unavailable,
    },
    memory::Pending,
    now,
    sharing::to_the_end,
};

/// How many revocations are kept for nodes that lag. One further behind forgets its whole cache.
const REVOCATIONS_KEPT: i64 = 1000;

pub(crate) struct Transaction {
    pub db: Timed<DatabaseTransaction>,
    pub state: state::Model,
    /// The policy as of `state`, with what this transaction has saved.
    pub policy: Arc<Policy>,
    /// The requests that wait, likewise.
    pub pending: Arc<Pending>,
    pub store: Store,
    as_found: state::Model,
    revoked: Vec<Option<i64>>,
    _turn: OwnedMutexGuard<()>,
    /// Given up with the lock, by whoever took it before.
    pub policy_turn: Option<OwnedMutexGuard<()>>,
}

/// `actor` is the author's username.
pub(crate) async fn record_entry(
    db: &impl ConnectionTrait,
    author: &Author,
    actor: &str,
    entry: audit::Model,
) -> Result<()> {
    audit::Entity::insert(signed(author, actor, entry)).exec_without_returning(db).await.map(drop).map_err(unavailable)
}

fn signed(author: &Author, actor: &str, entry: audit::Model) -> audit::ActiveModel {
    let entry = audit::Model {
        at: now().millis(),
        actor_id: author.user_id(),
        actor: actor.to_owned(),
        actor_folded: fold_key(actor),
        address: author.client.address.map(|address| address.to_string()),
        via: author.client.via.to_owned(),
        ..entry
    };
    audit::ActiveModel { id: NotSet, ..entry.into_active_model() }
}

impl Store {
    /// Takes the lock, and brings this node into step with what it finds under it.
    pub(crate) fn begin(&self) -> Boxed<'_, Transaction> {
        Box::pin(async move {
            let turn = self.0.turn.clone().lock_owned().await;
            self.0.file.iter().try_for_each(|file| file.check())?;
            let (db, state) = lock_state(&self.0.db.current()).await?;
            let catch_up = async {
                let advancing = self.0.advancing.lock().await;
                let is_descendant = descends(&db, &state, &self.0.state.load_full()).await?;
                if !self.replay(&advancing, &db, state.clone(), is_descendant).await? {
                    self.start_over(&advancing, &db, load::everything(&db, state.clone()).await?).await?;
                }
                Ok((self.0.policy.load_full(), self.0.pending.load_full()))
            };
            let (policy, pending) = keeping_alive(&db, catch_up).await?;
            Ok(Transaction {
                db,
                as_found: state.clone(),
                state,
                policy,
                pending,
                store: self.clone(),
                revoked: Vec::new(),
                _turn: turn,
                policy_turn: None,
            })
        })
    }

    /// The same for an author, who must still be signed in.
    pub(crate) async fn begin_as(&self, author: &Author) -> Result<Transaction> {
        let transaction = self.begin().await?;
        let rows = match &author.warrant {
            None => return Ok(transaction),
            Some(Warrant::Login(id)) => login::Entity::find_by_id(id).count(&transaction.db).await,
            Some(Warrant::Token(id)) => token::Entity::find_by_id(*id).count(&transaction.db).await,
        };
        if rows.map_err(unavailable)? == 0 { Err(Error::unauthenticated()) } else { Ok(transaction) }
    }

    /// Runs one statement that no other node need hear of.
    pub(crate) async fn write_alone(&self, statement: impl StatementBuilder) -> Result<()> {
        self.count_written([statement]).await.map(drop)
    }

    /// The same for several in one transaction, with the number of rows that they changed.
    pub(crate) async fn count_written(
        &self,
        statements: impl IntoIterator<Item = impl StatementBuilder>,
    ) -> Result<u64> {
        let backend = self.0.db.get_database_backend();
        self.count_written_by(statements.into_iter().map(|statement| backend.build(&statement)).collect()).await
    }

    /// The same for statements that are built already.
    pub(crate) async fn count_written_by(&self, statements: Vec<Statement>) -> Result<u64> {
        let _turn = self.0.turn.lock().await;
        let (db, mut count) = (Timed(begin_writing(&self.0.db.current()).await?), 0);
        for statement in statements {
            count += db.execute_raw(statement).await.map_err(unavailable)?.rows_affected();
        }
        timed(db.get_database_backend(), db.0.commit()).await.map(|()| count).map_err(unavailable)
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
        record_entry(&self.db, author, self.name_of(author), entry).await
    }

    /// The same for many accounts at once, each with its detail.
    pub async fn record_all(&self, author: &Author, action: &str, events: &[(i64, String)]) -> Result<()> {
        for events in events.chunks(CHUNK) {
            let entries = events.iter().map(|(user_id, detail)| {
                let entry = audit::Model {
                    action: action.into(),
                    user_id: Some(*user_id),
                    detail: detail.clone(),
                    ..Default::default()
                };
                signed(author, self.name_of(author), entry)
            });
            audit::Entity::insert_many(entries).exec_without_returning(&self.db).await.map_err(unavailable)?;
        }
        Ok(())
    }

    pub fn name_of(&self, author: &Author) -> &str {
        author.user_id().and_then(|id| self.policy.key_of(Kind::User, id)).unwrap_or_default()
    }

    /// Commits, and then puts the next snapshot in place. A caller who goes away cannot stop it between the two.
    pub async fn commit(self) -> Result<()> {
        to_the_end(self.finish()).await
    }

    fn finish(mut self) -> Boxed<'static, ()> {
        Box::pin(async move {
            let is_urgent = self.state != self.as_found;
            save_state(&self.db, &mut self.state, is_urgent).await?;
            let shared = &self.store.0;
            // Keeps the poller from replaying this very write.
            let _advancing = shared.advancing.lock().await;
            timed(self.db.get_database_backend(), self.db.0.commit()).await.map_err(unavailable)?;
            // Otherwise the poller has found a restored database since this began, and what it loaded must stand.
            if **shared.state.load() == self.as_found {
                shared.policy.store(self.policy);
                shared.pending.store(self.pending);
                shared.state.store(Arc::new(self.state));
            }
            self.revoked.iter().for_each(|user_id| shared.cache.forget(*user_id));
            Ok(())
        })
    }
}

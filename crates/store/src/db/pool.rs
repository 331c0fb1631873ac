//! The connections, and a way out when they have gone silent.

use std::sync::Arc;

use arc_swap::ArcSwap;
use sea_orm::{ConnectionTrait, DatabaseConnection, DbBackend, DbErr, ExecResult, QueryResult, Statement};

use super::timed::timed;

/// sqlx waits without limit for a connection that is handed back in mid-statement, so silent ones use up a pool for
/// good. The store then goes on with a new pool.
pub(crate) struct Pool {
    /// The one that the application may be using too.
    pub first: DatabaseConnection,
    current: ArcSwap<DatabaseConnection>,
}

impl Pool {
    pub fn new(first: DatabaseConnection) -> Self {
        Self { current: ArcSwap::from_pointee(first.clone()), first }
    }

    pub fn current(&self) -> Arc<DatabaseConnection> {
        self.current.load_full()
    }

    /// Work that is under way keeps the old connections until it ends or times out.
    pub fn renew(&self) {
        if self.get_database_backend() == DbBackend::Postgres {
            let first = self.first.get_postgres_connection_pool();
            let fresh = first.options().clone().connect_lazy_with((*first.connect_options()).clone());
            self.current.store(Arc::new(fresh.into()));
        }
    }
}

#[async_trait::async_trait]
impl ConnectionTrait for Pool {
    fn get_database_backend(&self) -> DbBackend {
        self.first.get_database_backend()
    }

    fn support_returning(&self) -> bool {
        self.first.support_returning()
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        timed(self.get_database_backend(), self.current().execute_raw(statement)).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        timed(self.get_database_backend(), self.current().execute_unprepared(sql)).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        timed(self.get_database_backend(), self.current().query_one_raw(statement)).await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        timed(self.get_database_backend(), self.current().query_all_raw(statement)).await
    }
}

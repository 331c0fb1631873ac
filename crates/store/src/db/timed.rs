//! A limit on each statement, since a connection that goes silent would otherwise be waited on for hours.

use std::time::Duration;

use sea_orm::{ConnectionTrait, DbBackend, DbErr, ExecResult, QueryResult, Statement};

const PATIENCE: Duration = Duration::from_secs(15);

pub(crate) struct Timed<C>(pub C);

/// SQLite has no connection to lose, and its own timeout for locks.
pub(crate) async fn timed<T>(backend: DbBackend, work: impl Future<Output = Result<T, DbErr>>) -> Result<T, DbErr> {
    if backend == DbBackend::Sqlite {
        return work.await;
    }
    tokio::time::timeout(PATIENCE, work)
        .await
        .unwrap_or_else(|_| Err(DbErr::Custom("it did not answer in time".into())))
}

#[async_trait::async_trait]
impl<C: ConnectionTrait> ConnectionTrait for Timed<C> {
    fn get_database_backend(&self) -> DbBackend {
        self.0.get_database_backend()
    }

    fn support_returning(&self) -> bool {
        self.0.support_returning()
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        timed(self.get_database_backend(), self.0.execute_raw(statement)).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        timed(self.get_database_backend(), self.0.execute_unprepared(sql)).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        timed(self.get_database_backend(), self.0.query_one_raw(statement)).await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        timed(self.get_database_backend(), self.0.query_all_raw(statement)).await
    }
}

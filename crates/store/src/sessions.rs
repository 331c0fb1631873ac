use std::fmt;

use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryTrait, sea_query::Expr};
use time::OffsetDateTime;
use tower_sessions::{
    SessionStore,
    session::{Id, Record},
    session_store::{Error, Result},
};

use crate::{
    Store,
    db::{digest, tables::session},
    now,
};

/// A tower-sessions store in Rolegate's database. It keeps only hashes of session ids, and saving never brings back
/// a session that has been deleted.
///
/// ```
/// # #[tokio::main] async fn main() -> rolegate_core::Result<()> {
/// # let store = rolegate_store::Store::open("sqlite::memory:").await?;
/// let layer = tower_sessions::SessionManagerLayer::new(store.sessions());
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Sessions(Store);

impl Store {
    /// The session store.
    pub fn sessions(&self) -> Sessions {
        Sessions(self.clone())
    }
}

impl fmt::Debug for Sessions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Sessions")
    }
}

fn backend(error: impl ToString) -> Error {
    Error::Backend(error.to_string())
}

fn row(record: &Record) -> Result<session::Model> {
    let data = serde_json::to_string(&record.data).map_err(|error| Error::Encode(error.to_string()))?;
    Ok(session::Model {
        id_hash: digest(&record.id.to_string()),
        data,
        expires_at: record.expiry_date.unix_timestamp() * 1000 + 999,
    })
}

#[async_trait::async_trait]
impl SessionStore for Sessions {
    async fn create(&self, record: &mut Record) -> Result<()> {
        let insert = session::Entity::insert(row(record)?.into_active_model());
        self.0.write_alone(insert.into_query()).await.map_err(backend)
    }

    async fn save(&self, record: &Record) -> Result<()> {
        let row = row(record)?;
        let update = session::Entity::update_many()
            .col_expr(session::Column::Data, Expr::value(row.data))
            .col_expr(session::Column::ExpiresAt, Expr::value(row.expires_at));
        self.0.write_alone(update.filter(session::Column::IdHash.eq(row.id_hash)).into_query()).await.map_err(backend)
    }

    async fn load(&self, id: &Id) -> Result<Option<Record>> {
        let live =
            session::Entity::find_by_id(digest(&id.to_string())).filter(session::Column::ExpiresAt.gt(now().millis()));
        let Some(row) = live.one(&self.0.0.db).await.map_err(backend)? else { return Ok(None) };
        let data = serde_json::from_str(&row.data).map_err(|error| Error::Decode(error.to_string()))?;
        let expiry_date = OffsetDateTime::from_unix_timestamp(row.expires_at / 1000).map_err(backend)?;
        Ok(Some(Record { id: *id, data, expiry_date }))
    }

    async fn delete(&self, id: &Id) -> Result<()> {
        let delete = session::Entity::delete_many().filter(session::Column::IdHash.eq(digest(&id.to_string())));
        self.0.write_alone(delete.into_query()).await.map_err(backend)
    }
}

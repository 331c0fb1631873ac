//! Following what other processes write.

use std::{
    sync::{Arc, Weak, atomic::Ordering},
    time::Duration,
};

use rolegate_core::{Policy, Result};
use sea_orm::{
    ColumnTrait, ConnectionTrait, DbBackend, EntityTrait, QueryFilter,
    sqlx::{self, PgPool, postgres::PgListener},
};
use tokio::{sync::Notify, time::timeout};

use crate::{
    Store, load,
    store::{Shared, unavailable},
    tables::revocation,
};

const POLL: Duration = Duration::from_millis(250);
/// A connection that hangs must not stop the polling for good.
const POLL_TIMEOUT: Duration = Duration::from_secs(3);
pub(crate) const CHANNEL: &str = "rolegate";

impl Store {
    /// Catches up with other processes' writes now, rather than within the next quarter second.
    pub async fn sync(&self) -> Result<()> {
        let (db, started, known) = (&self.0.db, self.uptime(), self.0.policy.load().revision());
        let state = timeout(POLL_TIMEOUT, load::read_state(db)).await.map_err(unavailable)??;
        if (state.revision as u64) < known {
            tracing::warn!("the database went back to revision {}; loading it afresh", state.revision);
            let _advancing = self.0.advancing.lock().await;
            self.0.policy.store(Arc::new(load::everything(&db.0).await?.0));
            self.0.cache.forget(None);
        } else {
            self.advance(db, state.revision).await?;
        }
        let heard = self.0.stamp.load(Ordering::Acquire);
        if state.stamp != heard {
            let newer = revocation::Entity::find().filter(revocation::Column::Stamp.between(heard + 1, state.stamp));
            let rows = newer.all(db).await.map_err(unavailable)?;
            if rows.len() as i64 == state.stamp - heard {
                rows.iter().for_each(|row| self.0.cache.forget(row.user_id));
            } else {
                self.0.cache.forget(None);
            }
            self.0.stamp.store(state.stamp, Ordering::Release);
        }
        self.confirm(started);
        Ok(())
    }

    /// A snapshot of at least this revision.
    pub(crate) async fn advance(&self, db: &impl ConnectionTrait, revision: i64) -> Result<Arc<Policy>> {
        let is_behind = || self.0.policy.load().revision() < revision as u64;
        if is_behind() {
            let _advancing = self.0.advancing.lock().await;
            if is_behind() {
                self.0.policy.store(Arc::new(load::since(db, self.0.policy.load_full(), revision).await?));
            }
        }
        Ok(self.0.policy.load_full())
    }

    /// The tasks hold the store weakly, and end when it is dropped.
    pub(crate) fn start_background_work(&self) {
        let wake = Arc::new(Notify::new());
        tokio::spawn(poll(Arc::downgrade(&self.0), wake.clone()));
        tokio::spawn(tidy(Arc::downgrade(&self.0)));
        if self.0.db.get_database_backend() == DbBackend::Postgres {
            tokio::spawn(listen(Arc::downgrade(&self.0), self.0.db.0.get_postgres_connection_pool().clone(), wake));
        }
    }
}

async fn poll(shared: Weak<Shared>, wake: Arc<Notify>) {
    let mut was_failing = false;
    loop {
        let _ = timeout(POLL, wake.notified()).await;
        let Some(store) = shared.upgrade().map(Store) else { return };
        let result = store.sync().await;
        match &result {
            Err(error) if !was_failing => tracing::error!(%error, "cannot confirm the policy"),
            Ok(()) if was_failing => tracing::info!("the policy is confirmed again"),
            _ => {}
        }
        was_failing = result.is_err();
    }
}

/// Only shortens the wait for the next poll, so a lost notification loses nothing.
async fn listen(shared: Weak<Shared>, pool: PgPool, wake: Arc<Notify>) {
    let relay = async || -> Result<(), sqlx::Error> {
        let mut listener = PgListener::connect_with(&pool).await?;
        listener.listen(CHANNEL).await?;
        while shared.strong_count() > 0 {
            if let Ok(notification) = timeout(Duration::from_secs(5), listener.recv()).await {
                notification?;
                wake.notify_one();
            }
        }
        Ok(())
    };
    while let Err(error) = relay().await {
        tracing::debug!(%error, "not listening for changes; polling goes on");
        if shared.strong_count() == 0 {
            return;
        }
        tokio::time::sleep(Duration::from_secs(1)).await;
    }
}

async fn tidy(shared: Weak<Shared>) {
    for second in 1_u64.. {
        tokio::time::sleep(Duration::from_secs(1)).await;
        let Some(store) = shared.upgrade().map(Store) else { return };
        let mut result = store.save_activity().await;
        if second.is_multiple_of(300) {
            store.0.throttle.sweep();
            result = result.and(store.delete_expired().await);
        }
        if let Err(error) = result {
            tracing::debug!(%error, "housekeeping will be tried again");
        }
    }
}

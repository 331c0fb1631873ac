//! The tasks that run for as long as a store does. They hold it weakly, and end when it is dropped.

use std::{
    sync::{Arc, Weak},
    time::Duration,
};

use sea_orm::{
    ConnectionTrait, DatabaseConnection, DbBackend,
    sqlx::{self, postgres::PgListener},
};
use tokio::{
    sync::Notify,
    time::{Instant, sleep, timeout},
};

use crate::{Store, accounts::Recalling, db::CHANNEL, policy::POLL_TIMEOUT, store::Shared};

const POLL: Duration = Duration::from_millis(250);
/// After a failure. Reloading a damaged database four times a second would help nobody.
const PAUSE: Duration = Duration::from_millis(750);

impl Store {
    pub(crate) fn start_background_work(&self) {
        let wake = Arc::new(Notify::new());
        tokio::spawn(poll(Arc::downgrade(&self.0), wake.clone()));
        tokio::spawn(save_traffic(Arc::downgrade(&self.0)));
        tokio::spawn(tidy(Arc::downgrade(&self.0)));
        if let Some(retention) = self.0.options.audit_retention {
            tokio::spawn(prune(Arc::downgrade(&self.0), retention));
        }
        if self.0.db.get_database_backend() == DbBackend::Postgres {
            tokio::spawn(listen(Arc::downgrade(&self.0), wake));
        }
    }
}

async fn poll(shared: Weak<Shared>, wake: Arc<Notify>) {
    let mut failure = None;
    loop {
        let _ = timeout(POLL, wake.notified()).await;
        let Some(store) = shared.upgrade().map(Store) else { return };
        let started = Instant::now();
        match store.sync().await {
            Ok(()) if failure.take().is_some() => tracing::info!("the policy is confirmed again"),
            Ok(()) => {}
            Err(error) => {
                // A runtime that is stopping cancels the poll, which is no outage. It will not come back here.
                tokio::task::yield_now().await;
                if failure.as_ref() != Some(&error) {
                    tracing::error!(%error, "cannot confirm the policy");
                }
                failure = Some(error);
                if started.elapsed() >= POLL_TIMEOUT {
                    store.0.db.renew();
                } else if store.is_lost() {
                    drop(store);
                    sleep(PAUSE).await;
                }
            }
        }
    }
}

/// Only shortens the wait for the next poll, so a lost notification loses nothing.
async fn listen(shared: Weak<Shared>, wake: Arc<Notify>) {
    let current = || shared.upgrade().map(|shared| shared.db.current());
    let relay = async |db: Arc<DatabaseConnection>| -> Result<(), sqlx::Error> {
        let mut listener = PgListener::connect_with(db.get_postgres_connection_pool()).await?;
        timeout(POLL_TIMEOUT, listener.listen(CHANNEL)).await.map_err(|_| sqlx::Error::PoolTimedOut)??;
        while current().is_some_and(|current| Arc::ptr_eq(&current, &db)) {
            if let Ok(notification) = timeout(Duration::from_secs(5), listener.recv()).await {
                notification?;
                wake.notify_one();
            }
        }
        Ok(())
    };
    while let Some(db) = current() {
        if let Err(error) = relay(db).await {
            tracing::debug!(%error, "not listening for changes; polling goes on");
            sleep(Duration::from_secs(1)).await;
        }
    }
}

async fn save_traffic(shared: Weak<Shared>) {
    loop {
        sleep(Duration::from_secs(1)).await;
        let Some(store) = shared.upgrade().map(Store) else { return };
        if let Err(error) = store.save_traffic().await {
            tracing::debug!(%error, "traffic could not be saved, and is counted as dropped");
        }
    }
}

async fn tidy(shared: Weak<Shared>) {
    for second in 1_u64.. {
        sleep(Duration::from_secs(1)).await;
        let Some(store) = shared.upgrade().map(Store) else { return };
        crate::sharing::report_left_out();
        let mut result = store.save_activity().await.and(store.expire_requests().await);
        result = result.and(store.announce_provider().await);
        if second.is_multiple_of(300) {
            result = result.and(store.delete_expired().await).and(store.forget_requests().await);
        }
        if let Err(error) = result {
            tracing::debug!(%error, "housekeeping will be tried again");
        }
    }
}

async fn prune(shared: Weak<Shared>, retention: Duration) {
    while let Some(store) = shared.upgrade().map(Store) {
        if let Err(error) = store.prune_audit(retention).await {
            tracing::warn!(%error, "the audit log could not be pruned");
        }
        drop(store);
        sleep(retention.clamp(Duration::from_secs(1), Duration::from_secs(300))).await;
    }
}

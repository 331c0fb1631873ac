//! Following what other processes write, and noticing when the database has another history than this node.
//!
//! Revision numbers cannot show that: after a restore or a failover, the same ones are given out again. So each write
//! leaves a random mark in `rolegate_history`. If the mark of this node's last step is there, all that it knows is too.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use rolegate_core::{Policy, Result};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use tokio::{sync::MutexGuard, time::timeout};

use super::load;
use crate::{
    Store,
    db::{
        Boxed,
        tables::{history, revocation, state},
        unavailable,
    },
    memory::Pending,
};

/// A connection that hangs must not stop the polling for good.
pub(crate) const POLL_TIMEOUT: Duration = Duration::from_secs(3);

/// Proof that nothing else is moving the snapshot.
pub(crate) type Advancing<'a> = MutexGuard<'a, ()>;

/// Whether `found` comes after `known` in one and the same history.
pub(crate) async fn descends(db: &impl ConnectionTrait, found: &state::Model, known: &state::Model) -> Result<bool> {
    if found.step < known.step || found.revision < known.revision || found.stamp < known.stamp {
        return Ok(false);
    } else if found.step == known.step {
        return Ok(found.mark == known.mark);
    }
    let step = history::Entity::find_by_id(known.step).one(db).await.map_err(unavailable)?;
    Ok(step.is_some_and(|step| step.mark == known.mark))
}

impl Store {
    /// Catches up with other processes' writes now, rather than within the next quarter second.
    pub async fn sync(&self) -> Result<()> {
        self.catch_up().await
    }

    fn catch_up(&self) -> Boxed<'_, ()> {
        Box::pin(async move {
            let (started, known) = (self.uptime(), self.0.state.load_full());
            self.0.file.iter().try_for_each(|file| file.check().inspect_err(|_| self.lose()))?;
            let (mut found, mut is_descendant) = self.look(&known).await?;
            if found != *known || self.is_lost() {
                let advancing = self.0.advancing.lock().await;
                let latest = self.0.state.load_full();
                if !Arc::ptr_eq(&latest, &known) {
                    // A writer on this node got further meanwhile. The next one may hold the only connection.
                    if is_descendant
                        && latest.step >= found.step
                        && latest.revision >= found.revision
                        && !self.is_lost()
                    {
                        self.confirm(started);
                        return Ok(());
                    }
                    (found, is_descendant) = self.look(&latest).await?;
                }
                if !self.replay(&advancing, &self.0.db, found, is_descendant).await? {
                    self.start_over(&advancing, &self.0.db, load::snapshot(&self.0.db.current()).await?).await?;
                }
            }
            self.confirm(started);
            Ok(())
        })
    }

    async fn look(&self, known: &state::Model) -> Result<(state::Model, bool)> {
        let look = async {
            let found = load::read_state(&self.0.db).await?;
            let is_descendant = descends(&self.0.db, &found, known).await?;
            Ok((found, is_descendant))
        };
        timeout(POLL_TIMEOUT, look).await.map_err(|_| unavailable("it did not answer in time"))?
    }

    /// Brings the node up to `found` from the log. False if it must be loaded afresh, and answers nothing until then.
    pub(crate) async fn replay(
        &self,
        _: &Advancing<'_>,
        db: &impl ConnectionTrait,
        found: state::Model,
        is_descendant: bool,
    ) -> Result<bool> {
        let known = self.0.state.load_full();
        if !is_descendant || self.is_lost() {
            self.lose();
            return Ok(false);
        }
        if found.revision > known.revision {
            let Some(policy) = load::since(db, self.0.policy.load_full(), found.revision).await? else {
                self.lose();
                return Ok(false);
            };
            self.0.policy.store(Arc::new(policy));
            // So that a failure below does not have the same changes replayed again.
            self.0.state.store(Arc::new(state::Model { revision: found.revision, ..(*known).clone() }));
        }
        if found.stamp > known.stamp {
            let newer = revocation::Column::Stamp.between(known.stamp + 1, found.stamp);
            let rows = revocation::Entity::find().filter(newer).all(db).await.map_err(unavailable)?;
            if rows.len() as i64 == found.stamp - known.stamp {
                rows.iter().for_each(|row| self.0.cache.forget(row.user_id));
            } else {
                self.0.cache.forget(None);
            }
        }
        if found.request_stamp > known.request_stamp {
            self.0.pending.store(Arc::new(self.0.pending.load_full().since(db, known.request_stamp).await?));
        }
        self.0.state.store(Arc::new(found));
        Ok(true)
    }

    pub(crate) async fn start_over(
        &self,
        _: &Advancing<'_>,
        db: &impl ConnectionTrait,
        (policy, state): (Policy, state::Model),
    ) -> Result<()> {
        self.0.pending.store(Arc::new(Pending::load(db).await?));
        tracing::info!("loaded revision {} afresh", state.revision);
        self.0.policy.store(Arc::new(policy));
        self.0.state.store(Arc::new(state));
        self.0.cache.forget(None);
        self.0.is_lost.store(false, Ordering::SeqCst);
        Ok(())
    }

    fn lose(&self) {
        if !self.0.is_lost.swap(true, Ordering::SeqCst) {
            tracing::warn!("the database does not continue what this node has seen, as after a restore or a failover");
        }
    }
}

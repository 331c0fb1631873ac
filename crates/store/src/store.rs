use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::Instant,
};

use arc_swap::ArcSwap;
use easy_ext::ext;
use rolegate_core::{Code, Policy, Result, text};
use sea_orm::DatabaseConnection;
use tokio::sync::Mutex;

use crate::{
    Options,
    db::{OpenFile, Pool, tables::state},
    memory::{Cache, Hasher, Pending, Recorder, SecretKey},
    sharing::{Lanes, Shares},
};

/// A Rolegate database, with a snapshot of its policy that follows every change. Clones share everything.
///
/// ```
/// # #[tokio::main] async fn main() -> rolegate_core::Result<()> {
/// let store = rolegate_store::Store::open("sqlite::memory:").await?;
/// assert!(store.policy()?.user("admin", rolegate_store::now()).is_some());
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Store(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub db: Pool,
    pub file: Option<OpenFile>,
    pub options: Options,
    pub policy: ArcSwap<Policy>,
    /// The state that `policy`, `pending` and `cache` are in step with.
    pub state: ArcSwap<state::Model>,
    pub pending: ArcSwap<Pending>,
    /// Whether the database has turned out to have another history, which is not loaded yet.
    pub is_lost: AtomicBool,
    /// Whether people sign in through a provider at this node, which may make accounts for them.
    pub has_provider: AtomicBool,
    /// Each user plans one change at a time. Locks are taken in this order: this one, and then the next three.
    pub planners: Lanes<i64>,
    /// Held by whoever changes the policy, so that a plan made under it stays good without keeping sign-ins waiting.
    pub policy_turn: Arc<Mutex<()>>,
    /// Writers wait here rather than in the pool, where they would crowd readers out.
    pub turn: Arc<Mutex<()>>,
    /// Held while the snapshot is being moved forward.
    pub advancing: Mutex<()>,
    pub shares: Shares,
    pub cache: Cache,
    pub hasher: Hasher,
    /// The secret key, and the one before it.
    pub keys: [Option<SecretKey>; 2],
    pub recorder: Recorder,
    pub opened: Instant,
    /// When the database last confirmed the snapshot, in milliseconds since `opened`.
    pub confirmed: AtomicU64,
}

impl Store {
    /// The current policy, without a query. Fails as `unavailable` once the database has not confirmed it for
    /// [`Options::max_staleness`], and while a restored database is being loaded.
    pub fn policy(&self) -> Result<Arc<Policy>> {
        if self.is_lost() {
            return Err(Code::Unavailable.because(text!("the database has been replaced, and is not loaded yet")));
        }
        let age = self.uptime().saturating_sub(self.0.confirmed.load(Ordering::Relaxed));
        if u128::from(age) > self.0.options.max_staleness.as_millis() {
            return Err(Code::Unavailable
                .because(text!("the database has not confirmed the policy for {0} seconds", age / 1000)));
        }
        Ok(self.0.policy.load_full())
    }

    /// The connection, for an application that keeps its own tables in the same database.
    pub fn connection(&self) -> &DatabaseConnection {
        &self.0.db.first
    }

    /// The options that it was opened with.
    pub fn options(&self) -> &Options {
        &self.0.options
    }

    pub(crate) fn uptime(&self) -> u64 {
        self.0.opened.elapsed().as_millis() as u64
    }

    pub(crate) fn confirm(&self, uptime: u64) {
        self.0.confirmed.fetch_max(uptime, Ordering::Relaxed);
    }

    #[inline]
    pub(crate) fn is_lost(&self) -> bool {
        self.0.is_lost.load(Ordering::SeqCst)
    }
}

#[ext(Freshness)]
impl Store {
    /// Whether this is still the snapshot, which costs less to ask than to take it again.
    #[inline]
    pub fn is_current(&self, policy: &Arc<Policy>) -> bool {
        !self.is_lost() && Arc::ptr_eq(&self.0.policy.load(), policy)
    }
}

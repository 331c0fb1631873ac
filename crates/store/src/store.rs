use std::{
    fmt::Display,
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::{Instant, SystemTime},
};

use arc_swap::ArcSwap;
use rolegate_core::{Code, Error, Policy, Result, Timestamp, text};
use sea_orm::DatabaseConnection;
use tokio::sync::Mutex;

use crate::{
    Options,
    accounts::{Cache, Hasher, Key},
    connect,
    lanes::Lanes,
    load,
    open_file::OpenFile,
    pool::Pool,
    requests::Pending,
    shares::Shares,
    tables::state,
    traffic::Recorder,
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
    pub keys: [Option<Key>; 2],
    pub recorder: Recorder,
    opened: Instant,
    /// When the database last confirmed the snapshot, in milliseconds since `opened`.
    confirmed: AtomicU64,
}

/// The current time.
pub fn now() -> Timestamp {
    SystemTime::now().into()
}

pub(crate) fn unavailable(cause: impl Display) -> Error {
    Code::Unavailable.because(text!("the database failed: {0}", cause))
}

/// An `async fn` is compiled anew in each crate that awaits it, with all that it awaits. The large ones return this
/// instead, and are compiled once, here.
pub(crate) type Boxed<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

/// Runs work that would stall the async threads.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(unavailable)?
}

impl Store {
    /// Opens `sqlite://PATH` or `postgres://…` with the default [`Options`], and migrates it.
    pub async fn open(url: &str) -> Result<Self> {
        Self::open_with(url, Options::default()).await
    }

    /// The same with other options.
    pub async fn open_with(url: &str, options: Options) -> Result<Self> {
        let db = connect::connect(url).await?;
        Self::start(db, OpenFile::of(url), options).await
    }

    /// Uses the application's own connection. Rolegate's tables all start with `rolegate_`.
    pub async fn from_connection(db: DatabaseConnection, options: Options) -> Result<Self> {
        Self::start(db, None, options).await
    }

    fn start(db: DatabaseConnection, file: Option<OpenFile>, options: Options) -> Boxed<'static, Self> {
        Box::pin(async move {
            let [new, old] =
                [&options.secret_key, &options.old_secret_key].map(|key| key.as_deref().map(Key::new).transpose());
            let keys = [new?, old?];
            connect::migrate(&db).await?;
            let (policy, state) = load::snapshot(&db).await?;
            let store = Self(Arc::new(Shared {
                pending: ArcSwap::from_pointee(Pending::load(&db).await?),
                db: Pool::new(db),
                file,
                options,
                policy: ArcSwap::from_pointee(policy),
                state: ArcSwap::from_pointee(state),
                is_lost: false.into(),
                has_provider: false.into(),
                planners: Lanes::default(),
                policy_turn: Arc::default(),
                turn: Arc::default(),
                advancing: Mutex::default(),
                shares: Shares::default(),
                cache: Cache::default(),
                hasher: Hasher::default(),
                keys,
                recorder: Recorder::default(),
                opened: Instant::now(),
                confirmed: 0.into(),
            }));
            store.encrypt_secrets().await?;
            store.create_first_admin().await?;
            store.announce_role(store.0.options.registration_role.as_deref(), false).await?;
            store.sync().await?;
            store.start_background_work();
            Ok(store)
        })
    }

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

    /// Whether this is still the snapshot, which costs less to ask than to take it again.
    #[doc(hidden)]
    #[inline]
    pub fn is_current(&self, policy: &Arc<Policy>) -> bool {
        !self.is_lost() && Arc::ptr_eq(&self.0.policy.load(), policy)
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
}

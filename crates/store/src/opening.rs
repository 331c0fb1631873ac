//! From a database to a running store.

use std::{sync::Arc, time::Instant};

use arc_swap::ArcSwap;
use rolegate_core::Result;
use sea_orm::DatabaseConnection;
use tokio::sync::Mutex;

use crate::{
    Options, Store,
    db::{Boxed, OpenFile, Pool, connect},
    memory::{Cache, Hasher, Pending, Recorder, SecretKey},
    policy::load,
    sharing::{Lanes, Shares},
    store::Shared,
};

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
            let [new, old] = [&options.secret_key, &options.old_secret_key]
                .map(|key| key.as_deref().map(SecretKey::new).transpose());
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
}

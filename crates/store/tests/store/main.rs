//! Each test runs on SQLite and on the PostgreSQL server in `ROLEGATE_TEST_POSTGRES`, which `scripts/test` starts.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod accounts;
mod in_code;
#[cfg(feature = "scim")]
mod provisioning;
mod requests;
mod retention;
mod secrets;
#[path = "../../../core/tests/core/support/mod.rs"]
mod support;
mod traffic;
#[cfg(feature = "scim")]
mod walk;
mod writing;

use rolegate_core::{Actor, ChangeSet, Identity, Kind, PolicyFile};
use rolegate_store::{Author, Client, Options, Store};
use sea_orm::ConnectionTrait;

const PASSWORD: &str = "a long sample passphrase 7";

/// An empty database.
struct Database {
    url: String,
    _folder: tempfile::TempDir,
}

impl Database {
    async fn sqlite() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { url: format!("sqlite://{}/test.db", folder.path().display()), _folder: folder }
    }

    async fn postgres() -> Self {
        let server = std::env::var("ROLEGATE_TEST_POSTGRES")
            .expect("run scripts/test, or leave these out with `-- --skip postgres`");
        let name = format!("test_{}", fastrand::u64(..));
        connect(&server).await.execute_unprepared(&format!("CREATE DATABASE {name}")).await.unwrap();
        Self { url: format!("{}/{name}", server.rsplit_once('/').unwrap().0), ..Self::sqlite().await }
    }

    /// A node.
    async fn open(&self) -> Store {
        self.open_with(|_| {}).await.unwrap()
    }

    async fn open_with(&self, change: impl FnOnce(&mut Options)) -> rolegate_core::Result<Store> {
        let mut options = options();
        change(&mut options);
        Store::open_with(&self.url, options).await
    }
}

/// Without the one start-up parameter that PgBouncer refuses.
async fn connect(url: &str) -> sea_orm::DatabaseConnection {
    let mut options = sea_orm::ConnectOptions::new(url);
    options.map_sqlx_postgres_opts(|options| options.extra_float_digits(None));
    sea_orm::Database::connect(options).await.unwrap()
}

fn options() -> Options {
    let mut options = Options::default();
    (options.admin_password, options.max_staleness) = (Some(PASSWORD.into()), std::time::Duration::from_secs(600));
    (options.secret_key, options.old_secret_key) = (None, None);
    options
}

fn client() -> Client {
    Client::new("test", Some([127, 0, 0, 1].into()), "")
}

/// The empty name is the system.
fn author(store: &Store, name: &str) -> Author {
    let user = store.policy().unwrap().id_of(Kind::User, name);
    Author::new(user.map_or(Actor::System, |id| Actor::User(Identity::new(id))), client())
}

async fn apply(store: &Store, file: serde_json::Value) {
    store.write(&Author::system(), ChangeSet::apply(PolicyFile::from_value(&file).unwrap())).await.unwrap();
}

macro_rules! on_both_databases {
    ($($name:ident),* $(,)?) => {
        $crate::on_both_databases!(@ sqlite $($name)*);
        $crate::on_both_databases!(@ postgres $($name)*);
    };
    (@ $backend:ident $($name:ident)*) => {
        mod $backend {$(
            #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn $name() {
                super::$name($crate::Database::$backend().await).await;
            }
        )*}
    };
}
use on_both_databases;

//! Opening, migrating and copying a database.

use std::{fs::OpenOptions, io, path::Path, time::Duration};

use rolegate_core::{Code, Error, Result, text};
use rolegate_migrations::{Migrator, MigratorTrait};
use sea_orm::{
    ConnectOptions, ConnectionTrait, Database, DatabaseConnection, DbBackend, SqlxSqliteConnector, Statement,
    sqlx::{self, Connection, Executor, SqliteConnection},
};

use super::{
    failure::unavailable,
    lock::begin_writing,
    open_file::{OpenFile, sqlite_file},
};

/// Those that sqlx reads. It would log any other with its value, which may be a password.
const POSTGRES_PARAMETERS: [&str; 18] = [
    "application_name",
    "dbname",
    "host",
    "hostaddr",
    "options",
    "password",
    "port",
    "ssl-ca",
    "ssl-cert",
    "ssl-key",
    "ssl-mode",
    "ssl-root-cert",
    "sslcert",
    "sslkey",
    "sslmode",
    "sslrootcert",
    "statement-cache-capacity",
    "user",
];

pub(crate) async fn connect(url: &str) -> Result<DatabaseConnection> {
    let file = sqlite_file(url);
    let url = if file.is_some() { url } else { &without_unknown_parameters(url) };
    let mut options = ConnectOptions::new(url);
    options.sqlx_logging(false).max_connections(10).acquire_timeout(Duration::from_secs(5));
    match file.as_deref() {
        Some(":memory:") => {
            // The database lives only as long as its one connection.
            options.max_connections(1).map_sqlx_sqlite_pool_opts(|pool| pool.idle_timeout(None).max_lifetime(None));
        }
        Some(path) => {
            if !Path::new(path).exists() {
                private_file().create(true).open(path).map_err(|error| cannot_create(Path::new(path), &error))?;
            }
            options.test_before_acquire(false);
            options.map_sqlx_sqlite_opts(|file| file.busy_timeout(Duration::from_secs(60)));
            let first = OpenFile::of(url);
            options.map_sqlx_sqlite_pool_opts(move |pool| {
                let first = first.clone();
                pool.after_connect(move |connection, _| Box::pin(set_up(connection, first.clone())))
            });
        }
        None if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
            // PgBouncer refuses this start-up parameter, and no table here holds a float.
            options.map_sqlx_postgres_opts(|connection| connection.extra_float_digits(None));
            // sqlx makes the same test without a limit, and so would keep a silent connection's place for good.
            options.map_sqlx_postgres_pool_opts(|pool| {
                pool.after_release(|connection, _| {
                    Box::pin(async {
                        let answer = tokio::time::timeout(Duration::from_secs(5), connection.ping()).await;
                        answer.map_err(|_| sqlx::Error::Io(io::ErrorKind::TimedOut.into()))?.map(|()| true)
                    })
                })
            });
        }
        None => return Err(Error::invalid(text!("a database URL starts with sqlite:// or postgres://"))),
    }
    // A path may hold spaces, which the general entry point takes for a malformed URL.
    let db =
        if file.is_some() { SqlxSqliteConnector::connect(options).await } else { Database::connect(options).await };
    // sea-orm quotes a URL that it cannot parse, password and all.
    let db = db.map_err(|error| unavailable(error.to_string().replace(url, "…")))?;
    if file.is_some() {
        is_current(&db).await?;
        use_write_ahead_log(&db).await?;
    }
    Ok(db)
}

/// A connection to a file that was moved in would copy the first file's write-ahead log into it. SQLite opens the log on
/// the first read, and this pragma reads, so it must follow the check and cannot be among the connection's options.
async fn set_up(connection: &mut SqliteConnection, first: Option<OpenFile>) -> sqlx::Result<()> {
    first.iter().try_for_each(OpenFile::check).map_err(|error| sqlx::Error::Configuration(error.into()))?;
    // sqlx would retry a failure here and hide its cause, so a damaged file is left for the first query to report. The
    // level is also SQLite's default.
    drop(connection.execute("PRAGMA synchronous = FULL").await);
    Ok(())
}

/// For work on a database that must be there already.
pub(crate) async fn connect_existing(url: &str) -> Result<DatabaseConnection> {
    sqlite_file(url).map_or(Ok(()), |path| check_exists(&path))?;
    connect(url).await
}

fn check_exists(path: &str) -> Result<()> {
    std::fs::metadata(path).map(drop).map_err(|error| Error::invalid(text!("cannot read {0}: {1}", path, error)))
}

fn without_unknown_parameters(url: &str) -> String {
    let Some((address, query)) = url.split_once('?') else { return url.to_owned() };
    let is_known = |parameter: &&str| {
        let name = parameter.split(['=', '[', '%']).next().unwrap_or_default();
        let is_known = POSTGRES_PARAMETERS.contains(&name);
        // Without a value after it, the name may be the rest of a password.
        if !is_known && parameter.contains('=') {
            tracing::warn!("the parameter “{name}” of the database URL is not supported, and is ignored");
        }
        is_known
    };
    format!("{address}?{}", query.split('&').filter(is_known).collect::<Vec<_>>().join("&"))
}

/// The file holds password hashes, so only its owner may read it.
fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}

fn cannot_create(path: &Path, error: &std::io::Error) -> Error {
    Error::invalid(text!("cannot create {0}: {1}", path.display(), error))
}

/// Switching the journal does not wait for other processes by itself.
async fn use_write_ahead_log(db: &DatabaseConnection) -> Result<()> {
    let mut attempts = 0;
    while let Err(error) = db.execute_unprepared("PRAGMA journal_mode = WAL").await {
        attempts += 1;
        if attempts == 50 {
            return Err(unavailable(error));
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    Ok(())
}

/// Whether every migration has run. Only reads, and refuses a database from a newer version.
async fn is_current(db: &DatabaseConnection) -> Result<bool> {
    match Migrator::get_pending_migrations_read_only(db).await {
        Ok(pending) => Ok(pending.is_empty()),
        Err(sea_orm::DbErr::Custom(cause)) if cause.contains("missing") => Err(Code::Unavailable
            .because(text!("this database was written by a newer version of Rolegate; upgrade Rolegate to open it"))),
        Err(error) => Err(unavailable(error)),
    }
}

pub(crate) async fn migrate(db: &DatabaseConnection) -> Result<()> {
    if is_current(db).await? {
        return Ok(());
    }
    let transaction = begin_writing(db).await?;
    if db.get_database_backend() == DbBackend::Postgres {
        // There is no row to lock yet. The number is "rolegate" in ASCII.
        transaction
            .execute_unprepared("SELECT pg_advisory_xact_lock(8245928625520604261)")
            .await
            .map_err(unavailable)?;
    }
    Migrator::up(&transaction, None).await.map_err(unavailable)?;
    transaction.commit().await.map_err(unavailable)
}

/// Writes a consistent copy of a SQLite database to a new file, while others go on using it. It neither creates nor
/// migrates the database, so it is safe to run before an upgrade.
pub async fn backup(url: &str, path: &Path) -> Result<()> {
    let source = sqlite_file(url)
        .ok_or_else(|| Error::invalid(text!("only SQLite is backed up this way; use pg_dump for PostgreSQL")))?;
    check_exists(&source)?;
    let db = SqlxSqliteConnector::connect(url.into()).await.map_err(unavailable)?;
    let file = private_file().create_new(true).open(path).map_err(|error| cannot_create(path, &error))?;
    let target = std::path::absolute(path).map_err(|error| cannot_create(path, &error))?;
    let copy =
        Statement::from_sql_and_values(DbBackend::Sqlite, "VACUUM INTO ?", [target.to_string_lossy().as_ref().into()]);
    let copied = db.execute_raw(copy).await.map_err(unavailable);
    copied.and_then(|_| file.sync_all().map_err(|error| cannot_create(path, &error))).inspect_err(|_| {
        // Half a backup must not pass for a whole one.
        drop(std::fs::remove_file(path));
    })
}

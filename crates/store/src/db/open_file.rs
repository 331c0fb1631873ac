//! Noticing that a SQLite file has been replaced while it was open.

use std::{
    borrow::Cow,
    path::{Path, PathBuf},
};

use rolegate_core::{Code, Result, text};

/// A SQLite file as it was when it was opened. Connections go on reading it even if another is moved into its place.
#[derive(Clone)]
pub(crate) struct OpenFile {
    path: PathBuf,
    identity: (u64, u64),
}

impl OpenFile {
    pub fn of(url: &str) -> Option<Self> {
        let path = std::path::absolute(&*sqlite_file(url)?).ok()?;
        Some(Self { identity: file_identity(&path)?, path })
    }

    pub fn check(&self) -> Result<()> {
        if file_identity(&self.path) == Some(self.identity) {
            return Ok(());
        }
        let message = text!(
            "{0} has been replaced or deleted while it was open; stop Rolegate, remove the -wal and -shm files beside it, and start it again",
            self.path.display()
        );
        Err(Code::Unavailable.because(message))
    }
}

#[cfg(unix)]
fn file_identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    std::fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
}

/// Elsewhere an open file cannot be replaced.
#[cfg(not(unix))]
fn file_identity(_: &Path) -> Option<(u64, u64)> {
    None
}

#[cfg(all(test, unix))]
mod tests {
    use std::{error::Error, fs};

    use sea_orm::{ConnectionTrait, TransactionTrait};

    use crate::db::connect::{backup, connect};

    #[tokio::test]
    async fn a_new_connection_leaves_a_file_that_was_moved_in_as_it_is() -> Result<(), Box<dyn Error>> {
        let folder = tempfile::tempdir()?;
        let (file, copy) = (folder.path().join("live.db"), folder.path().join("copy.db"));
        let url = format!("sqlite://{}", file.display());
        let db = connect(&url).await?;
        db.execute_unprepared("CREATE TABLE notes (note TEXT)").await?;
        backup(&url, &copy).await?;
        let backed_up = fs::read(&copy)?;
        db.execute_unprepared("INSERT INTO notes VALUES ('after the backup')").await?;
        fs::rename(&copy, &file)?;

        // Each holds a connection, until the pool has to open another.
        let mut held = Vec::new();
        while let Ok(transaction) = db.begin().await {
            transaction.execute_unprepared("SELECT * FROM notes").await?;
            held.push(transaction);
        }
        drop(held);
        // Only the last to close copies the log, and idle ones are closed in turn.
        let pool = db.get_sqlite_connection_pool();
        while pool.num_idle() < pool.size() as usize {
            tokio::task::yield_now().await;
        }
        db.close().await?;
        assert!(fs::read(&file)? == backed_up);
        Ok(())
    }

    #[tokio::test]
    async fn a_file_that_is_no_database_is_called_so() -> Result<(), Box<dyn Error>> {
        let file = tempfile::NamedTempFile::new()?;
        fs::write(&file, "a backup that is still packed")?;
        let error = connect(&format!("sqlite://{}", file.path().display())).await.err().ok_or("it opened")?;
        assert!(error.to_string().contains("file is not a database"), "{error}");
        Ok(())
    }
}

pub(crate) fn sqlite_file(url: &str) -> Option<Cow<'_, str>> {
    let path = url.strip_prefix("sqlite:")?.trim_start_matches("//").split('?').next()?;
    Some(percent_encoding::percent_decode_str(path).decode_utf8_lossy())
}

//! Encrypting the secrets of one-time codes, which unlike passwords must be read back.
//!
//! The state has a mark of the key in use, so that a wrong key is told at once and no node writes under another.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use ring::aead::{Aad, NONCE_LEN, Nonce};
use rolegate_core::{Code, Error, Result, text};
use sea_orm::{ColumnTrait, ConnectionTrait, DbBackend, EntityTrait, QueryFilter, sea_query::Expr};

use super::{credentials::save_credentials, logins::end_logins};
use crate::{
    Author, Store,
    db::{
        random_bytes,
        tables::{credential, login},
        unavailable,
    },
    memory::SecretKey,
    policy::Transaction,
};

/// No Base32 text holds a colon.
const SEALED: &str = "chacha20poly1305:";

/// Bound to the user's id, so that one row's secret cannot be copied to another.
fn seal(key: Option<&SecretKey>, user_id: i64, secret: &str) -> Result<String> {
    let Some(key) = key else { return Ok(secret.to_owned()) };
    let (nonce, mut bytes) = (random_bytes::<NONCE_LEN>()?, secret.as_bytes().to_vec());
    let bound_to = Aad::from(user_id.to_be_bytes());
    key.cipher
        .seal_in_place_append_tag(Nonce::assume_unique_for_key(nonce), bound_to, &mut bytes)
        .map_err(unavailable)?;
    Ok(format!("{SEALED}{}", URL_SAFE_NO_PAD.encode([&nonce[..], &bytes].concat())))
}

fn unseal(key: Option<&SecretKey>, user_id: i64, stored: &str) -> Result<String> {
    let Some(sealed) = stored.strip_prefix(SEALED) else { return Ok(stored.to_owned()) };
    let (key, mut bytes) = (key.ok_or_else(wrong_key)?, URL_SAFE_NO_PAD.decode(sealed).unwrap_or_default());
    let opened = bytes.split_first_chunk_mut().and_then(|(nonce, rest)| {
        key.cipher.open_in_place(Nonce::assume_unique_for_key(*nonce), Aad::from(user_id.to_be_bytes()), rest).ok()
    });
    let damaged = || {
        Code::Unavailable.because(text!(
            "the one-time code secret of the user with id {0} does not decrypt; switch their codes off",
            user_id
        ))
    };
    opened.map(|secret| String::from_utf8_lossy(secret).into_owned()).ok_or_else(damaged)
}

fn mark_of(key: Option<&SecretKey>) -> &str {
    key.map_or("", |key| &key.mark)
}

fn wrong_key() -> Error {
    Code::Unavailable.because(text!(
        "ROLEGATE_SECRET_KEY is missing, or is not the key that this database's one-time codes are encrypted with. Nothing was changed. To change the key, also set ROLEGATE_OLD_SECRET_KEY; if it is lost, run “rolegate forget-secret-key”"
    ))
}

impl Store {
    /// The one that the database is under.
    fn key(&self) -> Result<Option<&SecretKey>> {
        let mut known = self.0.keys.iter().map(Option::as_ref).chain([None]);
        known.find(|key| mark_of(*key) == self.0.state.load().key_mark).ok_or_else(wrong_key)
    }

    pub(super) fn seal(&self, user_id: i64, secret: &str) -> Result<String> {
        seal(self.key()?, user_id, secret)
    }

    pub(super) fn unseal(&self, user_id: i64, stored: &str) -> Result<String> {
        if stored.starts_with(SEALED) { unseal(self.key()?, user_id, stored) } else { Ok(stored.to_owned()) }
    }

    pub(super) fn totp_secret(&self, row: &credential::Model) -> Result<Option<String>> {
        row.totp_secret.as_deref().map(|stored| self.unseal(row.user_id, stored)).transpose()
    }

    /// Brings every secret under this node's key, from plain text or from the old key.
    pub(crate) async fn encrypt_secrets(&self) -> Result<()> {
        let [new, old] = self.0.keys.each_ref().map(Option::as_ref);
        if self.0.options.leaves_secrets || mark_of(new) == self.0.state.load().key_mark {
            return Ok(());
        }
        let mut transaction = self.begin().await?;
        match transaction.state.key_mark.as_str() {
            mark if mark == mark_of(new) => return Ok(()),
            mark if mark.is_empty() || mark == mark_of(old) => {}
            _ => return Err(wrong_key()),
        }
        let mut rows = transaction.with_secrets().await?;
        for row in &mut rows {
            let secret = unseal(old, row.user_id, row.totp_secret.as_deref().unwrap_or_default())?;
            row.totp_secret = Some(seal(new, row.user_id, &secret)?);
        }
        transaction.change_key(mark_of(new), rows).await?;
        transaction.commit().await?;
        // The free pages and the log of a SQLite file still hold what was overwritten.
        if self.0.db.get_database_backend() == DbBackend::Sqlite
            && let Err(error) = self.0.db.execute_unprepared("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)").await
        {
            tracing::warn!(%error, "the file may still hold secrets as they were; run VACUUM on it");
        }
        Ok(())
    }

    /// The way on when the key is lost: switches off all one-time codes that are encrypted, and ends those accounts'
    /// sessions. It checks nobody's rights, so it is for the operator. Returns how many accounts there were.
    pub async fn forget_secret_key(&self, author: &Author) -> Result<usize> {
        let mut transaction = self.begin().await?;
        // A shell that merely lacks the variable must not pass for a lost key.
        if self.key().is_ok() || self.0.keys[0].is_none() {
            return Err(Error::invalid(text!(
                "this is only for a key that is lost, and needs ROLEGATE_SECRET_KEY set to the new one; nothing was changed"
            )));
        }
        let mut rows = transaction.with_secrets().await?;
        rows.retain(|row| row.totp_secret.as_ref().is_some_and(|stored| stored.starts_with(SEALED)));
        rows.iter_mut().for_each(|row| (row.totp_secret, row.recovery_codes) = (None, String::new()));
        let users: Vec<i64> = rows.iter().map(|row| row.user_id).collect();
        transaction.change_key("", rows).await?;
        end_logins(&mut transaction, &users, None).await?;
        transaction
            .record_all(author, "totp_disabled", &Vec::from_iter(users.iter().map(|id| (*id, String::new()))))
            .await?;
        transaction.commit().await.map(|()| users.len())
    }
}

impl Transaction {
    async fn with_secrets(&self) -> Result<Vec<credential::Model>> {
        credential::Entity::find()
            .filter(credential::Column::TotpSecret.is_not_null())
            .all(&self.db)
            .await
            .map_err(unavailable)
    }

    /// Whoever was in the middle of setting codes up starts again.
    async fn change_key(&mut self, mark: &str, rows: Vec<credential::Model>) -> Result<()> {
        self.state.key_mark = mark.to_owned();
        save_credentials(&self.db, rows).await?;
        let offers = login::Entity::update_many().col_expr(login::Column::TotpOffer, Expr::value(None::<String>));
        offers.filter(login::Column::TotpOffer.is_not_null()).exec(&self.db).await.map(drop).map_err(unavailable)
    }
}

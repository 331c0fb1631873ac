//! Choosing and setting passwords.

use std::sync::Arc;

use rolegate_core::{Change, Code, Credentials, Error, Kind, Result, text};
use unicode_normalization::UnicodeNormalization;

use super::{
    credentials::{credential_of, save_credentials},
    links::end_links,
    logins::end_logins,
};
use crate::{
    Author, Client, Principal, Store,
    db::{
        door,
        tables::{credential, login},
        unavailable,
    },
    memory::{Lane, Proof, Verdict, hashing},
    now,
    sharing::spawn_aside,
};

pub(super) const MAX_PASSWORD: usize = 1024;

pub(super) fn needs_current_password() -> Error {
    Error::invalid(text!("changing your own credentials needs your current password")).at("current")
}

/// How long after a sign-in through the provider it stands in for a password that the account does not have.
const FRESH: i64 = 10 * 60_000;

fn check_strength(password: &str, username: &str) -> Result<()> {
    let problem = if password.len() > MAX_PASSWORD {
        text!("a password has at most 1 KiB")
    } else if password.nfc().count() < 12 {
        text!("a password has at least 12 characters")
    } else if zxcvbn::zxcvbn(password, &[username, "rolegate"]).score() < zxcvbn::Score::Two {
        text!("this password is too common or too easy to guess")
    } else {
        return Ok(());
    };
    Err(Error::invalid(problem).at("password"))
}

impl Store {
    /// Checks a new password's length and strength, and hashes it.
    pub async fn new_credentials(&self, username: &str, password: &str) -> Result<Credentials> {
        self.new_credentials_by(&Author::system(), username, password).await
    }

    /// The same on someone's behalf. However many they ask for at once, others wait for at most one.
    pub async fn new_credentials_by(&self, author: &Author, username: &str, password: &str) -> Result<Credentials> {
        let lane = author.user_id().map_or(Lane::System, |id| self.lane_of(id));
        let (username, tried, password) = (username.to_owned(), password.to_owned(), password.to_owned());
        // A long one takes longer to judge than to hash, so no sign-in waits for that.
        let place = self.0.shares.strengths.enter(author.user_id().map(|id| self.tenant_of(id))).await;
        spawn_aside(async move { (check_strength(&tried, &username), place).0 })?.await.map_err(unavailable)??;
        let hash = move || hashing::hash(&password);
        let mut credentials = Credentials::default();
        credentials.password_hash = Some(self.0.hasher.worker(lane, None).await?.run(hash).await?);
        Ok(credentials)
    }

    pub(super) fn lane_of(&self, user_id: i64) -> Lane {
        Lane::Tenant(self.tenant_of(user_id))
    }

    /// Hashes a password that is already in use elsewhere, however weak.
    pub async fn hash_imported_password(&self, password: &str) -> Result<String> {
        let password = password.to_owned();
        self.0.hasher.worker(Lane::System, None).await?.run(move || hashing::hash(&password)).await
    }

    /// Sets someone else's password and ends their sessions. A `temporary` one must be changed at the next browser
    /// sign-in.
    pub async fn set_password(&self, author: &Author, username: &str, password: &str, temporary: bool) -> Result<()> {
        self.reset_password(author, username, password, temporary, false).await
    }

    /// The same, which can also revoke their API tokens.
    pub async fn reset_password(
        &self,
        author: &Author,
        username: &str,
        password: &str,
        temporary: bool,
        revokes_tokens: bool,
    ) -> Result<()> {
        self.check_other_account(author, username)?;
        let mut credentials = self.new_credentials_by(author, username, password).await?;
        (credentials.temporary, credentials.revokes_tokens) = (temporary, revokes_tokens);
        self.write(author, Change::SetCredentials { username: username.into(), credentials }.into()).await.map(drop)
    }

    pub(super) fn check_other_account(&self, author: &Author, username: &str) -> Result<()> {
        if Some(self.managed_account(&author.actor, username)?) == author.user_id() {
            return Err(needs_current_password());
        }
        Ok(())
    }

    /// Changes the caller's own password and ends their other sessions. `current` may be absent only right after
    /// signing in with a temporary password.
    pub async fn change_password(
        &self,
        principal: &Principal,
        current: Option<&str>,
        password: &str,
        client: &Client,
    ) -> Result<Option<Arc<Principal>>> {
        let user_id = principal.identity().user_id();
        let is_forced =
            matches!(&principal.proof, Proof::Login(login) if login.must_change_password && !login.awaits_code);
        let old = match is_forced {
            true => credential_of(&self.0.db, user_id).await?,
            false => self.confirm_password(principal, current, client).await?,
        };
        let username = self.policy()?.key_of(Kind::User, user_id).unwrap_or_default().to_owned();
        let password_hash =
            self.new_credentials_by(&principal.author(client), &username, password).await?.password_hash;
        if old.temporary {
            let (password, stored) = (password.to_owned(), old.password_hash.clone());
            let worker = self.0.hasher.worker(self.lane_of(user_id), None).await?;
            if worker.run(move || hashing::verify(&password, stored.as_deref())).await? != Verdict::Wrong {
                return Err(Error::invalid(text!("choose a password other than the one you were given")).at("password"));
            }
        }

        let mut transaction = self.begin_as(&principal.author(client)).await?;
        let row = credential_of(&transaction.db, user_id).await?;
        if row.password_hash != old.password_hash {
            return Err(Code::Stale.because(text!("the password has been changed in the meantime")));
        }
        save_credentials(&transaction.db, vec![credential::Model { password_hash, temporary: false, ..row }]).await?;
        end_logins(&mut transaction, &[user_id], principal.login_id().ok()).await?;
        end_links(&transaction, &[user_id]).await?;
        let mut updated = None;
        if is_forced {
            let login = transaction.login(principal).await?;
            updated = Some(transaction.update_login(login::Model { must_change_password: false, ..login }).await?);
        }
        transaction.record(&principal.author(client), "password_changed", Some(user_id), "").await?;
        transaction.commit().await.map(|()| updated)
    }

    /// Makes sure that it is the account's holder who asks: by their password, or else by a sign-in of moments ago.
    pub(super) async fn confirm_holder(
        &self,
        principal: &Principal,
        current: Option<&str>,
        client: &Client,
    ) -> Result<()> {
        let has_password = self.policy()?.subject(principal.identity(), now()).is_some_and(|user| user.has_password());
        match &principal.proof {
            Proof::Login(login) if !has_password && login.door == door::PROVIDER => match now().millis()
                - login.created_at
            {
                ..FRESH => Ok(()),
                _ => Err(Code::Forbidden.because(text!("sign out and in again, and then do this within 10 minutes"))),
            },
            _ => self.confirm_password(principal, current, client).await.map(drop),
        }
    }

    /// Asks a signed-in user for their password again. Wrong guesses are throttled like failed sign-ins.
    pub(super) async fn confirm_password(
        &self,
        principal: &Principal,
        current: Option<&str>,
        client: &Client,
    ) -> Result<credential::Model> {
        if principal.is_hosted() {
            principal.own_login_id()?;
        }
        let current = current.ok_or_else(needs_current_password)?;
        let verified = self.attempt_as(principal, client).await?.password(current, false).await?;
        verified
            .map(|verified| verified.row)
            .ok_or_else(|| Code::Forbidden.because(text!("the current password is wrong")).at("current"))
    }
}

//! One try at an account's password or code, within the allowances that slow guessing down.

use rolegate_core::{Actor, Code, Error, Kind, Result, fold_key, text};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use super::{
    credentials::{credential_of, save_credentials},
    passwords::MAX_PASSWORD,
    throttle::{self, Allowance},
    totp::spend_code,
};
use crate::{
    Author, Client, Principal, Store,
    db::{
        digest,
        tables::{audit, credential},
        unavailable,
    },
    memory::{Lane, Verdict, hashing},
    policy::Transaction,
    sharing::network,
};

pub(super) struct Attempt<'a> {
    store: &'a Store,
    client: &'a Client,
    pub user_id: Option<i64>,
    /// A digest of the name.
    account: String,
    /// The pair, the address and the account.
    allowances: [Allowance; 3],
    is_from_known_address: bool,
}

pub(super) struct Verified {
    pub row: credential::Model,
    /// A new hash of the same password, if the stored one is outdated.
    pub upgraded: Option<String>,
}

impl<'a> Attempt<'a> {
    /// Strangers who use up an account's allowance do not shut out an address that has signed in to it before.
    pub async fn start(store: &'a Store, username: &str, client: &'a Client) -> Result<Self> {
        let (account, address, db) = (digest(&fold_key(username)), network(client.address), &store.0.db);
        let allowances = [
            Allowance::Pair(account.clone(), address),
            Allowance::Address(address),
            Allowance::Account(account.clone()),
        ];
        let user_id = store.policy()?.id_of(Kind::User, username);
        let mut attempt = Self { store, client, user_id, account, allowances, is_from_known_address: false };
        if attempt.check(db).await.is_err() {
            throttle::check(db, &attempt.allowances[..2], 1).await?;
            let earlier = audit::Entity::find()
                .filter(audit::Column::UserId.eq(user_id.unwrap_or(0)))
                .filter(audit::Column::Action.eq("sign_in"))
                .filter(
                    audit::Column::Address.eq(client.address.map(|address| address.to_string()).unwrap_or_default()),
                );
            attempt.is_from_known_address = earlier.one(db).await.map_err(unavailable)?.is_some();
            attempt.check(db).await?;
        }
        Ok(attempt)
    }

    async fn check(&self, db: &impl ConnectionTrait) -> Result<()> {
        throttle::check(db, &self.allowances[..if self.is_from_known_address { 2 } else { 3 }], 1).await
    }

    /// The account's credentials, if the password is right. The work is the same whether or not the account exists.
    /// A wrong one goes into the audit log if it `is_sign_in`.
    pub async fn password(&self, password: &str, is_sign_in: bool) -> Result<Option<Verified>> {
        if password.len() > MAX_PASSWORD {
            return Err(Error::invalid(text!("a password has at most 1 KiB")).at("password"));
        }
        let row = credential_of(&self.store.0.db, self.user_id.unwrap_or(0)).await?;
        let lane = self.user_id.map_or_else(|| Lane::Stranger(self.account.clone()), |id| self.store.lane_of(id));
        let worker = self.store.0.hasher.worker(lane, network(self.client.address)).await?;
        // Again, as a burst of guesses all passed the first check before any of them had failed.
        self.check(&self.store.0.db).await?;
        let (password, counts) =
            (password.to_owned(), self.store.0.options.passwords || row.is_recovered || !is_sign_in);
        let verify = move || match hashing::verify(&password, row.password_hash.as_deref().filter(|_| counts))? {
            Verdict::Wrong => Ok(None),
            Verdict::Right => Ok(Some(Verified { row, upgraded: None })),
            Verdict::Outdated => Ok(Some(Verified { row, upgraded: Some(hashing::hash(&password)?) })),
        };
        let verified = worker.run(verify).await?;
        // While it still has the worker, so that the next guess finds this one counted.
        if verified.is_none() {
            self.fail(self.store.begin().await?, is_sign_in.then_some("password")).await?;
        }
        Ok(verified)
    }

    /// Takes the lock, under which the password is right only if its hash is still the one that was tried.
    pub async fn password_and_lock(&self, password: &str) -> Result<Option<(Transaction, credential::Model)>> {
        while let Some(Verified { row: tried, upgraded }) = self.password(password, true).await? {
            let transaction = self.store.begin().await?;
            let row = credential_of(&transaction.db, tried.user_id).await?;
            // It may be a new password, or only a better hash that another sign-in has just saved.
            if tried.password_hash == row.password_hash {
                let row = credential::Model { password_hash: upgraded.or(tried.password_hash), ..row };
                return Ok(Some((transaction, row)));
            }
        }
        Ok(None)
    }

    /// Uses up a one-time code, or fails the attempt.
    pub async fn code(&self, transaction: Transaction, code: &str) -> Result<Transaction> {
        self.check(&transaction.db).await?;
        let mut row = credential_of(&transaction.db, self.user_id.unwrap_or(0)).await?;
        if !spend_code(self.store, &mut row, code)? {
            self.fail(transaction, Some("code")).await?;
            return Err(Code::TotpRequired.because(text!("that code is wrong or has been used")).at("code"));
        }
        save_credentials(&transaction.db, vec![row]).await.map(|()| transaction)
    }

    /// An unknown name is left out of the log, since it is often a password typed into the wrong field.
    pub async fn fail(&self, transaction: Transaction, cause: Option<&str>) -> Result<()> {
        transaction.spend(&self.allowances, 1).await?;
        if let Some(cause) = cause {
            let nobody = Author::new(Actor::System, self.client.clone());
            transaction.record(&nobody, "sign_in_failed", self.user_id, cause).await?;
        }
        transaction.commit().await
    }

    pub async fn succeed(&self, transaction: &Transaction, principal: &Principal) -> Result<()> {
        transaction.restore(&self.allowances[0]).await?;
        transaction.record_sign_in(principal, self.client).await
    }
}

//! How an account signs in.

use std::collections::HashMap;

use rolegate_core::{Actor, Change, Credentials, Kind, Language, OutsideIdentity, PolicyFile, Result};
use sea_orm::EntityTrait;
use serde::Serialize;

use super::{
    addresses::is_unconfirmed,
    credentials::credential_of,
    links::{LinkStatus, invitation_of},
};
use crate::{
    Author, Store,
    db::{tables::credential, unavailable},
    now,
};

/// How an account signs in. From [`Store::account_status`].
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct AccountStatus {
    pub has_totp: bool,
    pub recovery_codes_left: u32,
    pub has_password: bool,
    /// Who it is at an OpenID Connect provider.
    pub identity: Option<OutsideIdentity>,
    /// One that has not been used.
    pub invitation: Option<LinkStatus>,
    /// Its email address, if that is sent no reset until its holder confirms it.
    pub unconfirmed_email: Option<String>,
}

impl Store {
    /// The policy file with password hashes, TOTP secrets and identities. It checks nobody's rights, so it is for the operator.
    pub async fn export_with_secrets(&self) -> Result<PolicyFile> {
        let policy = self.policy()?;
        let rows = credential::Entity::find().all(&self.0.db).await.map_err(unavailable)?;
        let mut rows: HashMap<i64, _> = rows.into_iter().map(|row| (row.user_id, row)).collect();
        let mut file = policy.export();
        for user in &mut file.users {
            let Some(row) = policy.id_of(Kind::User, &user.username).and_then(|id| rows.remove(&id)) else { continue };
            let mut credentials = Credentials::default();
            (credentials.totp_secret, credentials.identity) = (self.totp_secret(&row)?, row.identity());
            (credentials.password_hash, credentials.temporary) = (row.password_hash, row.temporary);
            file.version = file.version.max(credentials.identity.is_some().then_some(2));
            user.credentials = Some(Box::new(credentials));
        }
        Ok(file)
    }

    /// How an account signs in. For the actor's own, or one that they may edit.
    pub async fn account_status(&self, actor: &Actor, username: &str) -> Result<AccountStatus> {
        let row = credential_of(&self.0.db, self.managed_account(actor, username)?).await?;
        let policy = self.policy()?;
        let is_unconfirmed = is_unconfirmed(&self.0.db, &policy, row.user_id).await?;
        Ok(AccountStatus {
            unconfirmed_email: policy.user(username, now()).filter(|_| is_unconfirmed).map(|user| user.email().into()),
            has_totp: row.totp_secret.is_some(),
            recovery_codes_left: row.recovery_codes.split_whitespace().count() as u32,
            has_password: row.password_hash.is_some(),
            identity: row.identity(),
            invitation: invitation_of(&self.0.db, &policy, row.user_id).await?,
        })
    }

    /// Parts someone else's account from their identity at the provider. It ends their sessions, and the roles that
    /// came with their sign-ins.
    pub async fn unlink(&self, author: &Author, username: &str) -> Result<()> {
        self.check_other_account(author, username)?;
        let mut credentials = Credentials::default();
        credentials.identity = Some(OutsideIdentity::default());
        self.write(author, Change::SetCredentials { username: username.into(), credentials }.into()).await.map(drop)
    }

    pub(super) fn managed_account(&self, actor: &Actor, username: &str) -> Result<i64> {
        self.policy()?.reader(actor, now(), Language::English)?.managed_account(username)
    }
}

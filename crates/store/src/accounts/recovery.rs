//! Letting an administrator back in.

use rolegate_core::{Change, Entity, Error, Kind, Result, User, internal::builtin, text};

use super::credentials::{credential_of, save_credentials};
use crate::{Author, Store, db::tables::credential, now};

impl Store {
    /// Makes this user an enabled administrator with this password and no one-time codes, creating them if need be.
    /// All of their sessions and tokens end in the same transaction. The password works even where passwords are
    /// switched off, until someone else sets another.
    pub async fn recover(&self, author: &Author, username: &str, password: &str) -> Result<()> {
        let mut credentials = self.new_credentials(username, password).await?;
        (credentials.totp_secret, credentials.revokes_tokens) = (Some(String::new()), true);
        let (_policy_turn, mut transaction) = (self.0.policy_turn.lock().await, self.begin().await?);
        let mut user = match transaction.policy.entity(Kind::User, username) {
            Some(Entity::User(user)) => user,
            _ => User::default(),
        };
        if user.username.is_empty() {
            user.username = username.into();
        }
        user.roles.retain(|assignment| assignment.role != builtin::ADMIN);
        user.roles.push(builtin::ADMIN.into());
        (user.enabled, user.credentials) = (Some(true), Some(Box::new(credentials)));

        let plan = transaction.plan(author, |_| Ok(Change::Put(Entity::User(user)).into())).await?;
        let id = plan.policy().id_of(Kind::User, username).filter(|_| plan.policy().is_administrator(username, now()));
        let id = id.ok_or_else(|| {
            Error::invalid(text!(
                "an owner, a deny or a constraint keeps “{0}” from being an administrator; recover under a new name",
                username
            ))
        })?;
        transaction.apply(author, plan).await?;
        let row = credential::Model { is_recovered: true, ..credential_of(&transaction.db, id).await? };
        save_credentials(&transaction.db, vec![row]).await?;
        transaction.commit().await
    }
}

//! Users whom a host application has signed in itself.
//!
//! The host is asked at every request. A user's row here only holds their choice of roles, for all of their browsers.

use std::sync::Arc;

use easy_ext::ext;
use rolegate_core::{Actor, Change, ChangeSet, Code, Entity, Identity, Kind, Policy, Result, User};
use sea_orm::EntityTrait;

use super::{registration::check_ordinary, sign_in::new_login};
use crate::{
    Author, Client, Principal, Store,
    db::{door, tables::login, unavailable},
    memory::Key,
    now,
};

impl Store {
    async fn start_hosted(&self, id: String, user_id: i64, gave_code: bool, client: &Client) -> Result<()> {
        let mut transaction = self.begin().await?;
        let old = login::Entity::find_by_id(&id).one(&transaction.db).await.map_err(unavailable)?;
        let is_enabled =
            transaction.policy.subject(&Identity::new(user_id), now()).is_some_and(|user| user.is_enabled());
        if !is_enabled || old.is_some_and(|old| self.is_live(&old, old.seen_at, now().millis())) {
            return Ok(());
        }
        let row = login::Model { id: id.clone(), gave_code, ..new_login(user_id, door::HOST, client)? };
        transaction.replace_login(Some(id), row.clone()).await?;
        transaction.record_sign_in(&Principal::of_login(row)?, client).await?;
        transaction.commit().await
    }
}

#[ext(Hosting)]
impl Store {
    /// Tells all nodes that names sign in, and which role anyone with a new name gets.
    pub async fn announce_host_login(&self, role: Option<&str>) -> Result<()> {
        self.announce_role(role, true).await
    }

    /// Makes the account of someone who is new, unless their name cannot be stored as it is spelt.
    pub async fn create_hosted(&self, username: &str, role: &str, client: &Client) -> Result<()> {
        let mut user = User::default();
        (user.username, user.roles) = (username.into(), vec![role.into()]);
        let role = role.to_owned();
        let create = move |policy: &Policy| match policy.id_of(Kind::User, &user.username) {
            Some(_) => Ok(ChangeSet::default()),
            None => check_ordinary(policy, &role).map(|()| Change::Create(Entity::User(user)).into()),
        };
        // Tried first without the lock, as someone who cannot be made comes back at every request.
        let nobody = Author::new(Actor::System, client.clone());
        match self.submit(&nobody, true, create.clone()).await {
            Ok(plan) if plan.policy().user(username, now()).is_some_and(|user| user.username() == username) => {
                self.submit(&nobody, false, create).await.map(drop)
            }
            Err(error) if error.code() == Code::Unavailable => Err(error),
            outcome => {
                let cause =
                    outcome.err().map_or("the name is not in its normal form".into(), |error| error.to_string());
                tracing::warn!(username, cause, "no account was made for a user of the host");
                Ok(())
            }
        }
    }

    /// The caller whom the host says is this user. It needs no query once they have been seen.
    pub async fn authenticate_hosted(
        &self,
        user_id: i64,
        gave_code: bool,
        is_activity: bool,
        client: impl FnOnce() -> Client,
    ) -> Result<Option<Arc<Principal>>> {
        let id = || format!("host-{user_id}-{}", u8::from(gave_code));
        let known =
            || self.cached_or(Key::Hosted(user_id, gave_code), is_activity, async { self.load_login(&id()).await });
        if let Some(principal) = known().await? {
            return Ok(Some(principal));
        }
        Box::pin(self.start_hosted(id(), user_id, gave_code, &client())).await?;
        known().await
    }
}

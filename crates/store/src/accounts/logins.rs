//! Listing, altering and ending sign-ins. Their rows are only ever updated, so nothing can bring an ended one back.

use std::sync::Arc;

use rolegate_core::{Actor, Code, Error, Result, Timestamp, text};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, Condition, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QueryTrait,
};
use serde::Serialize;

use crate::{
    Author, Client, Principal, Store,
    db::{
        CHUNK, door,
        tables::{link, login, pass, session, throttle},
        unavailable,
    },
    memory::Proof,
    now,
    policy::Transaction,
};

/// One place where a user is signed in. From [`Store::logins`].
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct LoginInfo {
    pub id: String,
    pub created_at: Timestamp,
    /// To within a minute.
    pub seen_at: Timestamp,
    pub address: Option<String>,
    pub agent: String,
    /// Whether it is the caller's own.
    pub current: bool,
}

fn hosted_elsewhere() -> Error {
    Code::Forbidden.because(text!("signing in and out is done by the application's own login"))
}

impl Principal {
    /// An app's cookie can do nothing to its sign-in but end it.
    pub(super) fn login_id(&self) -> Result<&str> {
        if self.pass.is_some() { Err(Error::unauthenticated()) } else { self.login_to_end() }
    }

    /// The same for what only Rolegate's own sign-ins can do.
    pub(super) fn own_login_id(&self) -> Result<&str> {
        if self.is_hosted() { Err(hosted_elsewhere()) } else { self.login_id() }
    }

    fn login_to_end(&self) -> Result<&str> {
        match &self.proof {
            Proof::Login(login) => Ok(&login.id),
            Proof::Token(_) => Err(Code::Forbidden.because(text!("this needs a session; an API token will not do"))),
        }
    }
}

pub(crate) async fn end_logins(transaction: &mut Transaction, users: &[i64], except: Option<&str>) -> Result<()> {
    let mut ended = 0;
    for ids in users.chunks(CHUNK) {
        let theirs = Condition::all()
            .add(login::Column::UserId.is_in(ids.to_vec()))
            .add_option(except.map(|id| login::Column::Id.ne(id)));
        ended +=
            login::Entity::delete_many().filter(theirs).exec(&transaction.db).await.map_err(unavailable)?.rows_affected;
    }
    match users {
        _ if ended == 0 => Ok(()),
        [only] => transaction.revoke_cached(Some(*only)).await,
        _ => transaction.revoke_cached(None).await,
    }
}

impl Transaction {
    /// The caller's sign-in as it is now.
    pub(super) async fn login(&self, principal: &Principal) -> Result<login::Model> {
        login::Entity::find_by_id(principal.login_id()?)
            .one(&self.db)
            .await
            .map_err(unavailable)?
            .ok_or_else(Error::unauthenticated)
    }

    pub(super) async fn update_login(&mut self, row: login::Model) -> Result<Arc<Principal>> {
        let row = login::Model { seen_at: now().millis(), ..row };
        login::Entity::update(row.clone().into_active_model().reset_all()).exec(&self.db).await.map_err(unavailable)?;
        self.revoke_cached(Some(row.user_id)).await?;
        Principal::of_login(row).map(Arc::new)
    }
}

impl Store {
    /// Switches exactly these roles on for a session.
    pub async fn activate_roles(&self, principal: &Principal, roles: &[String]) -> Result<Arc<Principal>> {
        let mut transaction = self.begin().await?;
        let row = transaction.login(principal).await?;
        let identity = transaction
            .policy
            .subject(principal.identity(), now())
            .ok_or_else(Error::unauthenticated)?
            .activate(roles)?;
        let identity = serde_json::to_string(&identity).map_err(unavailable)?;
        let updated = transaction.update_login(login::Model { identity, ..row }).await?;
        transaction.commit().await.map(|()| updated)
    }

    /// Ends the caller's own sign-in, on every node.
    pub async fn sign_out(&self, principal: &Principal, client: &Client) -> Result<()> {
        if principal.is_hosted() {
            return Err(hosted_elsewhere());
        }
        let (id, user_id) = (principal.login_to_end()?, principal.identity().user_id());
        let mut transaction = self.begin().await?;
        if login::Entity::delete_by_id(id).exec(&transaction.db).await.map_err(unavailable)?.rows_affected > 0 {
            transaction.revoke_cached(Some(user_id)).await?;
            transaction.record(&principal.as_signed_in(client), "sign_out", Some(user_id), "").await?;
        }
        transaction.commit().await
    }

    /// Where a user is signed in, newest first. For the actor's own account, or one that they may edit.
    pub async fn logins(&self, actor: &Actor, username: &str, caller: Option<&Principal>) -> Result<Vec<LoginInfo>> {
        let theirs = login::Entity::find().filter(login::Column::UserId.eq(self.managed_account(actor, username)?));
        // Only a host can end its own sessions, so they are not offered here.
        let theirs = theirs.filter(login::Column::Door.ne(door::HOST));
        let rows = theirs.order_by_desc(login::Column::CreatedAt).all(&self.0.db).await.map_err(unavailable)?;
        let info = |row: login::Model| LoginInfo {
            current: caller.is_some_and(|caller| caller.login_id() == Ok(row.id.as_str())),
            id: row.id,
            created_at: Timestamp::from_millis(row.created_at),
            seen_at: Timestamp::from_millis(row.seen_at),
            address: row.address,
            agent: row.agent,
        };
        Ok(rows.into_iter().filter(|row| self.is_live(row, row.seen_at, now().millis())).take(1000).map(info).collect())
    }

    /// Ends one of a user's sign-ins, or all of them. For the author's own account, or one that they may edit.
    pub async fn end_logins(&self, author: &Author, username: &str, only: Option<&str>) -> Result<()> {
        let (mut transaction, user_id) = self.begin_managing(author, username).await?;
        let theirs = login::Entity::delete_many().filter(login::Column::UserId.eq(user_id));
        let chosen =
            theirs.filter(Condition::all().add_option(only.map(|id| login::Column::Id.eq(id.replace('\0', " ")))));
        let ended = chosen.exec(&transaction.db).await.map_err(unavailable)?.rows_affected;
        if ended == 0 && only.is_some() {
            return Err(Code::NotFound.because(text!("there is no such session")));
        }
        transaction.revoke_cached(Some(user_id)).await?;
        transaction.record(author, "sessions_ended", Some(user_id), &ended.to_string()).await?;
        transaction.commit().await
    }

    pub(crate) async fn delete_expired(&self) -> Result<()> {
        let now = now().millis();
        let too_old = login::Column::CreatedAt.lt(now - self.0.options.session_lifetime.as_millis() as i64);
        self.write_alone(login::Entity::delete_many().filter(too_old).into_query()).await?;
        self.write_alone(pass::Entity::delete_many().filter(pass::Column::ExpiresAt.lt(now)).into_query()).await?;
        self.write_alone(throttle::Entity::delete_many().filter(throttle::Column::WholeAt.lt(now)).into_query())
            .await?;
        // A month later, so that the console can still say that an invitation has expired.
        let forgotten = link::Column::ExpiresAt.lt(now - 30 * 86_400_000);
        self.write_alone(link::Entity::delete_many().filter(forgotten).into_query()).await?;
        self.write_alone(session::Entity::delete_many().filter(session::Column::ExpiresAt.lt(now)).into_query()).await
    }
}

use std::sync::Arc;

use rolegate_core::{Code, Error, Identity, Kind, Result, fold_key, text};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect};
use tower_sessions::Session;

use super::{
    attempt::Attempt,
    authenticate::LOGIN_KEY,
    credentials::{credential_of, save_credentials},
};
use crate::{
    Client, Principal, Store,
    db::{
        CHUNK, digest, door, random_text,
        tables::{credential, login},
        unavailable,
    },
    now,
    policy::Transaction,
    sharing::{may_log, network},
};

/// Of one user. A further sign-in ends their oldest.
const MOST_SESSIONS: u64 = 100;

/// What someone offers in order to sign in.
pub struct SignIn<'a> {
    username: &'a str,
    password: &'a str,
    code: Option<&'a str>,
    in_steps: bool,
}

impl<'a> SignIn<'a> {
    /// A sign-in that succeeds or fails at once, as a program needs.
    pub fn new(username: &'a str, password: &'a str) -> Self {
        Self { username, password, code: None, in_steps: false }
    }

    /// Adds a one-time code or a recovery code.
    #[must_use]
    pub fn with_code(self, code: Option<&'a str>) -> Self {
        Self { code, ..self }
    }

    /// For a browser: the sign-in may end with a [`Principal::pending_step`].
    #[must_use]
    pub fn in_steps(self) -> Self {
        Self { in_steps: true, ..self }
    }
}

impl Store {
    /// Signs someone in to a session, which gets a new id. A wrong name, a wrong password and a disabled account all
    /// get the same answer.
    pub async fn sign_in(&self, session: &Session, offer: SignIn<'_>, client: &Client) -> Result<Arc<Principal>> {
        let _place = self.0.shares.sign_ins.enter((digest(&fold_key(offer.username)), network(client.address))).await;
        let outcome = self.try_sign_in(session, &offer, client).await;
        outcome.inspect_err(|error| self.log_refusal(offer.username, error, client))
    }

    /// An unknown name is left out, since it is often a password typed into the wrong field.
    fn log_refusal(&self, username: &str, error: &Error, client: &Client) {
        let policy = self.0.policy.load();
        let user = policy.user(username, now());
        let cause = match (error.code(), &user) {
            (Code::Unauthenticated, None) => "there is no such user".into(),
            (Code::Unauthenticated, Some(user)) if !user.is_enabled() => "the account is disabled".into(),
            (Code::Unauthenticated, Some(user)) if !user.has_password() => "the account has no password".into(),
            _ => error.to_string(),
        };
        let (user, address) = (user.map(|user| user.username()), client.address.map(|address| address.to_string()));
        if may_log(("sign-in", &address), || format!("sign-ins refused from {}", address.as_deref().unwrap_or("?"))) {
            tracing::info!(user, address, cause, "a sign-in was refused");
        }
    }

    async fn try_sign_in(&self, session: &Session, offer: &SignIn<'_>, client: &Client) -> Result<Arc<Principal>> {
        let attempt = {
            let _place = self.0.shares.arrivals.enter(network(client.address)).await;
            self.sync().await?;
            Attempt::start(self, offer.username, client).await?
        };
        let replaced = session.get::<String>(LOGIN_KEY).await.map_err(unavailable)?;
        let wrong = || match self.0.options.passwords {
            true => Code::Unauthenticated.because(text!("wrong username or password")),
            false => Code::Unauthenticated
                .because(text!("wrong username or password; here only a password that “rolegate recover” set works")),
        };
        let (mut transaction, current) = attempt.password_and_lock(offer.password).await?.ok_or_else(wrong)?;
        let user = transaction.policy.subject(&Identity::new(current.user_id), now());
        let Some(needs_totp) = user.filter(|user| user.is_enabled()).map(|user| user.needs_totp()) else {
            attempt.fail(transaction, Some("disabled")).await?;
            return Err(wrong());
        };
        save_credentials(&transaction.db, vec![current.clone()]).await?;
        let has_totp = current.totp_secret.is_some();
        match offer.code {
            Some(code) if has_totp => transaction = attempt.code(transaction, code).await?,
            _ if offer.in_steps => {}
            None if has_totp => {
                return Err(Code::TotpRequired.because(text!("this account also needs a one-time code")).at("code"));
            }
            _ if needs_totp => {
                return Err(Code::TotpRequired
                    .because(text!("a role requires one-time codes; sign in with a browser to set them up")));
            }
            _ => {}
        }
        let row = login::Model {
            awaits_code: has_totp && offer.code.is_none(),
            gave_code: has_totp && offer.code.is_some(),
            awaits_enrolment: needs_totp && !has_totp,
            must_change_password: current.temporary && offer.in_steps,
            ..new_login(current.user_id, if current.is_recovered { door::RECOVERY } else { door::PASSWORD }, client)?
        };
        transaction.replace_login(replaced, row.clone()).await?;
        let principal = Principal::of_login(row.clone())?;
        if !row.awaits_code {
            attempt.succeed(&transaction, &principal).await?;
        }
        transaction.commit().await?;
        bind(session, &row.id).await.map(|()| Arc::new(principal))
    }

    /// Takes the one-time code or recovery code that a sign-in is waiting for.
    pub async fn finish_sign_in(
        &self,
        session: &Session,
        principal: &Principal,
        code: &str,
        client: &Client,
    ) -> Result<Arc<Principal>> {
        let attempt = self.attempt_as(principal, client).await?;
        let transaction = self.begin().await?;
        let old = transaction.login(principal).await?;
        let username = transaction.policy.key_of(Kind::User, old.user_id).unwrap_or_default().to_owned();
        let outcome = attempt.code(transaction, code).await;
        let mut transaction = outcome.inspect_err(|error| self.log_refusal(&username, error, client))?;
        let row = login::Model { id: random_text::<18>()?, awaits_code: false, gave_code: true, ..old.clone() };
        transaction.replace_login(Some(old.id), row.clone()).await?;
        attempt.succeed(&transaction, principal).await?;
        transaction.commit().await?;
        bind(session, &row.id).await?;
        Principal::of_login(row).map(Arc::new)
    }

    pub(super) async fn attempt_as<'a>(&'a self, principal: &Principal, client: &'a Client) -> Result<Attempt<'a>> {
        let policy = self.policy()?;
        let username = policy.key_of(Kind::User, principal.identity().user_id()).ok_or_else(Error::unauthenticated)?;
        Attempt::start(self, username, client).await
    }
}

pub(super) fn new_login(user_id: i64, door: &str, client: &Client) -> Result<login::Model> {
    Ok(login::Model {
        id: random_text::<18>()?,
        user_id,
        identity: serde_json::to_string(&Identity::new(user_id)).map_err(unavailable)?,
        door: door.into(),
        created_at: now().millis(),
        seen_at: now().millis(),
        address: client.address.map(|address| address.to_string()),
        agent: client.agent.clone(),
        ..Default::default()
    })
}

impl Transaction {
    pub(super) async fn record_sign_in(&self, principal: &Principal, client: &Client) -> Result<()> {
        let user_id = principal.identity().user_id();
        let row = credential::Model { signed_in_at: Some(now().millis()), ..credential_of(&self.db, user_id).await? };
        save_credentials(&self.db, vec![row]).await?;
        let door = principal.door().filter(|door| ![door::PASSWORD, door::RECOVERY].contains(door));
        self.record(&principal.author(client), "sign_in", Some(user_id), door.unwrap_or_default()).await
    }

    pub(super) async fn replace_login(&mut self, old_id: Option<String>, new: login::Model) -> Result<()> {
        if let Some(id) = old_id
            && let Some(old) = login::Entity::find_by_id(&id).one(&self.db).await.map_err(unavailable)?
        {
            login::Entity::delete_by_id(id).exec(&self.db).await.map_err(unavailable)?;
            self.revoke_cached(Some(old.user_id)).await?;
        }
        let others = login::Entity::find().filter(login::Column::UserId.eq(new.user_id));
        let oldest = others.order_by_desc(login::Column::CreatedAt).offset(MOST_SESSIONS - 1).limit(CHUNK as u64);
        let oldest: Vec<String> =
            oldest.select_only().column(login::Column::Id).into_tuple().all(&self.db).await.map_err(unavailable)?;
        if !oldest.is_empty() {
            let ended = login::Entity::delete_many().filter(login::Column::Id.is_in(oldest));
            ended.exec(&self.db).await.map_err(unavailable)?;
            self.revoke_cached(Some(new.user_id)).await?;
        }
        let insert = login::Entity::insert(new.into_active_model());
        insert.exec_without_returning(&self.db).await.map(drop).map_err(unavailable)
    }
}

/// Saved here rather than by the session layer, where a failure would be a bare 500.
pub(super) async fn bind(session: &Session, login_id: &str) -> Result<()> {
    session.cycle_id().await.map_err(unavailable)?;
    session.insert(LOGIN_KEY, login_id).await.map_err(unavailable)?;
    session.save().await.map_err(unavailable)
}

//! Signing in someone for whom an OpenID Connect provider vouches. An account is found by its identity, never by name.

use std::sync::{Arc, atomic::Ordering};

use easy_ext::ext;
use rolegate_core::{
    Actor, Change, Code, Credentials, Entity, Error, Identity, Kind, Language, OutsideIdentity, Result, Source, User,
    internal::{Administering, Claimed, ReaderChecks},
    text,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use tower_sessions::Session;

use super::{
    addresses::{is_unconfirmed, without_claims},
    authenticate::LOGIN_KEY,
    credentials::{check_identity, credential_of, linked_elsewhere, linked_to, save_credentials},
    links::{Purpose, end_links, find_link},
    sign_in::{bind, new_login},
    throttle::{self, Allowance},
};
use crate::{
    Author, Client, Principal, Store,
    db::{
        door,
        tables::{credential, link, login, scim_user, token},
        unavailable,
    },
    now,
    policy::Transaction,
    sharing::network,
};

/// What the provider has said of someone, and what the settings make of it.
#[derive(Default)]
pub struct Vouched {
    pub identity: OutsideIdentity,
    /// For a new account.
    pub username: Option<String>,
    pub name: String,
    pub email: String,
    pub may_be_created: bool,
    /// Whether the address is verified, and may lead to an account that has it.
    pub trusts_email: bool,
    /// What SCIM's `externalId` is matched with.
    pub external_id: Option<String>,
    /// The secret of an invitation, or from [`Store::start_linking`].
    pub link: Option<String>,
    /// Whom this browser is signed in as already.
    pub signed_in_as: Option<i64>,
    pub groups: Vec<String>,
}

impl Store {
    /// Whether any node on this database has let people sign in through a provider.
    pub(super) fn has_provider(&self) -> bool {
        self.0.has_provider.load(Ordering::Relaxed) || self.0.state.load().has_provider
    }

    /// Tells the other nodes of this one's provider, also after a restore has made them forget.
    pub(crate) async fn announce_provider(&self) -> Result<()> {
        if self.has_provider() == self.0.state.load().has_provider {
            return Ok(());
        }
        let mut transaction = self.begin().await?;
        transaction.state.has_provider = true;
        transaction.commit().await
    }
}

#[ext(ProviderSignIn)]
impl Store {
    /// From now on, freeing the name of an account that is not linked counts as freeing its identity.
    pub fn expect_provider(&self) {
        self.0.has_provider.store(true, Ordering::Relaxed);
    }

    /// Returns the sign-in, which may wait for a one-time code, and how many roles the user has lost with it.
    pub async fn sign_in_vouched(
        &self,
        session: &Session,
        vouched: Vouched,
        client: &Client,
    ) -> Result<(Arc<Principal>, usize)> {
        check_identity(&vouched.identity)?;
        let replaced = session.get::<String>(LOGIN_KEY).await.map_err(unavailable)?;
        let (mut transaction, nobody) = (self.begin().await?, Author::new(Actor::System, client.clone()));
        let user_id = transaction.account_of(&vouched, &nobody).await?;
        let user = transaction.policy.subject(&Identity::new(user_id), now());
        if !user.is_some_and(|user| user.is_enabled()) {
            return Err(disabled());
        }
        let mut credentials = credential_of(&transaction.db, user_id).await?;
        credentials.provider_groups = Some(serde_json::to_string(&vouched.groups).map_err(unavailable)?);
        let has_totp = credentials.totp_secret.is_some();
        save_credentials(&transaction.db, vec![credentials]).await?;
        let groups = vouched.groups.into_iter().map(|name| (name, Some(Actor::System))).collect();
        let claimed = Claimed {
            user_id,
            source: Source::Oidc,
            groups,
            left: Vec::new(),
            may_be_edited: false,
            may_be_stopped: false,
            only: None,
        };
        let lost = transaction.follow_groups(&nobody, claimed).await?;

        let needs_totp =
            transaction.policy.subject(&Identity::new(user_id), now()).is_some_and(|user| user.needs_totp());
        let row = login::Model {
            awaits_code: has_totp,
            awaits_enrolment: needs_totp && !has_totp,
            ..new_login(user_id, door::PROVIDER, client)?
        };
        transaction.replace_login(replaced, row.clone()).await?;
        let principal = Principal::of_login(row.clone())?;
        if !row.awaits_code {
            transaction.record_sign_in(&principal, client).await?;
        }
        transaction.commit().await?;
        bind(session, &row.id).await.map(|()| (Arc::new(principal), lost))
    }

    /// Fails while this client's address has had too many failed sign-ins.
    pub async fn check_address(&self, client: &Client) -> Result<()> {
        throttle::check(&self.0.db, &[Allowance::Address(network(client.address))], 1).await
    }

    /// Counts and audits a sign-in through the provider that was refused.
    pub async fn record_refusal(
        &self,
        identity: Option<&OutsideIdentity>,
        error: &Error,
        client: &Client,
    ) -> Result<()> {
        let transaction = self.begin().await?;
        let user_id = match identity.filter(|identity| check_identity(identity).is_ok()) {
            Some(identity) => linked_to(&transaction.db, identity).await?,
            None => None,
        };
        transaction.spend(&[Allowance::Address(network(client.address))], 1).await?;
        let nobody = Author::new(Actor::System, client.clone());
        transaction.record(&nobody, "sign_in_failed", user_id, &format!("provider: {error}")).await?;
        transaction.commit().await
    }
}

fn disabled() -> Error {
    Code::Forbidden.because(text!("your account is disabled"))
}

impl Transaction {
    /// Finds, links or makes the account.
    async fn account_of(&mut self, vouched: &Vouched, nobody: &Author) -> Result<i64> {
        let known = linked_to(&self.db, &vouched.identity).await?;
        let (user_id, way) = match (&vouched.link, known) {
            (None, Some(user_id)) => return Ok(user_id),
            (Some(secret), _) => {
                let (link, _) =
                    find_link(&self.db, &self.policy, secret, [Purpose::Invitation, Purpose::Linking]).await?;
                if link.purpose == Purpose::Linking.as_str() && vouched.signed_in_as != Some(link.user_id) {
                    return Err(
                        Code::Forbidden.because(text!("the account that was to be linked is no longer signed in here"))
                    );
                }
                end_links(self, &[link.user_id]).await?;
                match known {
                    Some(user_id) if user_id == link.user_id => return Ok(user_id),
                    Some(_) => return Err(linked_elsewhere()),
                    None => {
                        self.check_replacing(&link, &vouched.identity).await?;
                        (link.user_id, if link.purpose == Purpose::Linking.as_str() { "profile" } else { "invitation" })
                    }
                }
            }
            (None, None) => match (self.provisioned(vouched).await?, self.addressed(vouched).await?) {
                (Some(user_id), _) => (user_id, "scim"),
                (None, Some(user_id)) => (user_id, "email"),
                (None, None) => return self.create(vouched, nobody).await,
            },
        };
        // Unless its holder asked, whoever could open the account so far must not get the roles of the person who comes.
        let mut credentials = Credentials::default();
        (credentials.clears_password, credentials.revokes_tokens) = (way != "profile", way != "profile");
        credentials.identity = Some(vouched.identity.clone());
        let user = self.policy.subject(&Identity::new(user_id), now()).filter(|user| user.is_enabled());
        let username = user.ok_or_else(disabled)?.username().to_owned();
        self.impose(nobody, Change::SetCredentials { username, credentials }.into()).await.map_err(|error| match error.code() {
            Code::LastAdmin => Code::LastAdmin.because(text!(
                "linking this way would clear the password of the last administrator; sign in with it, and link the account from your profile"
            )),
            _ => error,
        })?;
        self.record(nobody, "linked", Some(user_id), way).await.map(|()| user_id)
    }

    /// An account has one identity, so linking it to another frees the first, on the word of the link's maker.
    async fn check_replacing(&self, link: &link::Model, new: &OutsideIdentity) -> Result<()> {
        let maker = if link.purpose == Purpose::Linking.as_str() { Some(link.user_id) } else { link.made_by };
        let frees = credential_of(&self.db, link.user_id).await?.issuer.is_some_and(|issuer| issuer == new.issuer);
        match maker.filter(|_| frees).map(|id| Actor::User(Identity::new(id))) {
            Some(maker) => self.policy.reader(&maker, now(), Language::English)?.check_freeing(link.user_id),
            None => Ok(()),
        }
    }

    /// The account that SCIM has given this `externalId`.
    async fn provisioned(&self, vouched: &Vouched) -> Result<Option<i64>> {
        let Some(id) = vouched.external_id.as_ref().filter(|id| !id.contains('\0')) else { return Ok(None) };
        let row = scim_user::Entity::find().filter(scim_user::Column::ExternalId.eq(id)).one(&self.db).await;
        let Some(scim_user::Model { user_id, made_by, linked_by, .. }) = row.map_err(unavailable)? else {
            return Ok(None);
        };
        // As with a link, whoever gave the id must not come by it into an account that has since outgrown them.
        let (credentials, user) =
            (credential_of(&self.db, user_id).await?, self.policy.subject(&Identity::new(user_id), now()));
        // But a new account is often given an ordinary role before its first sign-in. It is then for the person whom the
        // provider knows by its name, as that is whom the role was meant for.
        let is_new = made_by == linked_by && !self.is_in_use(&credentials).await?;
        let is_namesake =
            vouched.username.as_ref().is_some_and(|name| self.policy.id_of(Kind::User, name) == Some(user_id));
        let user = user.filter(|user| !is_new || !is_namesake || user.administers_anywhere());
        if let Some((user, linker)) = user.zip(linked_by.map(|id| Actor::User(Identity::new(id)))) {
            let linker = self.policy.reader(&linker, now(), Language::English);
            linker.and_then(|linker| linker.resettable_account(user.username())).map_err(|_| {
                Code::Forbidden.because(text!(
                    "your account has more rights than SCIM may link to; ask an administrator for an invitation. If it has a password, sign in with that and link it from your profile"
                ))
            })?;
        }
        match credentials.issuer {
            Some(issuer) if issuer == vouched.identity.issuer => Err(Code::Conflict.because(text!(
                "the account that SCIM made for you is linked to another identity; ask an administrator to unlink it"
            ))),
            _ => Ok(Some(user_id)),
        }
    }

    /// Whether anybody has a way into the account, or has ever had one.
    async fn is_in_use(&self, credentials: &credential::Model) -> Result<bool> {
        let tokens = token::Entity::find().filter(token::Column::UserId.eq(credentials.user_id));
        Ok(credentials.password_hash.is_some()
            || credentials.was_linked
            || credentials.signed_in_at.is_some()
            || tokens.one(&self.db).await.map_err(unavailable)?.is_some())
    }

    /// The one account with this verified address, if it may be taken over.
    async fn addressed(&self, vouched: &Vouched) -> Result<Option<i64>> {
        let namesakes = if vouched.trusts_email { self.policy.users_with_email(&vouched.email) } else { Vec::new() };
        let [user_id] = without_claims(&self.db, namesakes).await?[..] else { return Ok(None) };
        let is_ordinary = self.policy.subject(&Identity::new(user_id), now()).is_some_and(|user| user.is_ordinary());
        let is_confirmed = !is_unconfirmed(&self.db, &self.policy, user_id).await?;
        Ok((is_ordinary && is_confirmed && !credential_of(&self.db, user_id).await?.was_linked).then_some(user_id))
    }

    async fn create(&mut self, vouched: &Vouched, nobody: &Author) -> Result<i64> {
        let username = vouched.username.as_deref().filter(|_| vouched.may_be_created).ok_or_else(|| match vouched.may_be_created {
            true => Error::invalid(text!("the provider sent no username, or only an address that is not verified; ask an administrator to choose another claim for it")),
            false => Code::Forbidden.because(text!("you have no account here; ask an administrator for an invitation. If you have one with a password, sign in with that and link it from your profile")),
        })?;
        if self.policy.id_of(Kind::User, username).is_some() {
            return Err(Code::Conflict.because(text!(
                "the name “{0}” is taken by an account that is not linked to you. If it is yours, sign in with its password and link it from your profile, or ask an administrator for an invitation",
                username
            )));
        }
        let (mut user, mut credentials) = (User::default(), Credentials::default());
        credentials.identity = Some(vouched.identity.clone());
        (user.username, user.credentials) = (username.into(), Some(Box::new(credentials)));
        // Neither is worth refusing a sign-in for.
        let line = |text: &str| text.chars().filter(|c| !c.is_control()).take(256).collect::<String>();
        user.name = line(&vouched.name);
        user.email = Some(line(&vouched.email))
            .filter(|email| email.contains('@') && *email == vouched.email)
            .unwrap_or_default();
        self.impose(nobody, Change::Create(Entity::User(user)).into()).await?;
        let user_id = self.policy.id_of(Kind::User, username).ok_or_else(Error::unauthenticated)?;
        self.record(nobody, "linked", Some(user_id), "new").await.map(|()| user_id)
    }
}

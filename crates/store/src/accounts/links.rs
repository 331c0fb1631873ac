//! Links that open an account once: to choose its password, or to join it to an identity at the provider.
//!
//! Only a hash is kept. Reading one changes nothing, so a mail scanner that fetches it does no harm.

use easy_ext::ext;
use rolegate_core::{Actor, Change, Code, Error, Identity, Language, Policy, Result, Timestamp, text};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, Iterable, QueryFilter, sea_query::OnConflict,
};
use serde::Serialize;

use super::{addresses::is_unconfirmed, credentials::passwords_are_off};
use crate::{
    Author, Client, Principal, Store,
    db::{
        CHUNK, digest, random_text,
        tables::{link, token},
        unavailable,
    },
    now,
    policy::Transaction,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Made by someone who may reset the account.
    Invitation,
    /// Asked for by anyone, and only ever mailed.
    Reset,
    /// Made by the account's holder, on their way to the provider.
    Linking,
}

impl Purpose {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Invitation => "invitation",
            Self::Reset => "reset",
            Self::Linking => "linking",
        }
    }

    /// A new link's row, and its secret.
    pub fn link(self, user_id: i64, language: Language) -> Result<(link::Model, String)> {
        let minutes = match self {
            Self::Invitation => 7 * 24 * 60,
            Self::Reset => 60,
            Self::Linking => 15,
        };
        let secret = random_text::<32>()?;
        let row = link::Model {
            user_id,
            purpose: self.as_str().into(),
            hash: digest(&secret),
            expires_at: now().millis() + minutes * 60_000,
            language: language.tag().into(),
            ..Default::default()
        };
        Ok((row, secret))
    }
}

/// An invitation that has not been used.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct LinkStatus {
    pub expires_at: Timestamp,
    /// Where it is mailed. Absent if it was shown to be copied.
    pub address: Option<String>,
    /// Whether the mail has yet to go out, or will be tried again.
    pub waiting: bool,
    /// Why the last try to mail it failed.
    pub failure: Option<String>,
}

/// What a link that still works is for. From [`Store::open_link`].
#[non_exhaustive]
pub struct OpenLink {
    pub username: String,
    /// Whether it can also join the account to an identity at the provider.
    pub is_invitation: bool,
    pub has_password: bool,
    pub has_tokens: bool,
}

pub(super) async fn invitation_of(
    db: &impl ConnectionTrait,
    policy: &Policy,
    user_id: i64,
) -> Result<Option<LinkStatus>> {
    let row = link::Entity::find_by_id((user_id, Purpose::Invitation.as_str().to_owned())).one(db).await;
    let Some(row) = row.map_err(unavailable)? else { return Ok(None) };
    Ok(account_opened(db, policy, &row).await?.map(|_| LinkStatus {
        expires_at: Timestamp::from_millis(row.expires_at),
        address: row.address,
        waiting: row.next_try_at.is_some(),
        failure: row.failure,
    }))
}

/// Each replaces the account's earlier one for that purpose.
pub(super) async fn save_links(transaction: &Transaction, rows: &[link::Model]) -> Result<()> {
    for chunk in rows.chunks(CHUNK) {
        let replace = OnConflict::columns([link::Column::UserId, link::Column::Purpose])
            .update_columns(link::Column::iter().skip(2))
            .to_owned();
        let insert = link::Entity::insert_many(chunk.iter().cloned().map(IntoActiveModel::into_active_model));
        insert.on_conflict(replace).exec_without_returning(&transaction.db).await.map_err(unavailable)?;
    }
    Ok(())
}

pub(crate) async fn end_links(transaction: &Transaction, users: &[i64]) -> Result<()> {
    for ids in users.chunks(CHUNK) {
        let theirs = link::Entity::delete_many().filter(link::Column::UserId.is_in(ids.to_vec()));
        theirs.exec(&transaction.db).await.map_err(unavailable)?;
    }
    Ok(())
}

/// A link's maker must still have the right to make it, or it would follow the account's later promotions. So must
/// whoever gave the address that it was mailed to.
async fn account_opened(db: &impl ConnectionTrait, policy: &Policy, row: &link::Model) -> Result<Option<String>> {
    let Some(user) = policy.subject(&Identity::new(row.user_id), now()).filter(|user| user.is_enabled()) else {
        return Ok(None);
    };
    let may_reset = |maker: i64| {
        let maker = policy.reader(&Actor::User(Identity::new(maker)), now(), Language::English);
        maker.and_then(|maker| maker.resettable_account(user.username())).is_ok()
    };
    let is_dead = !row.made_by.is_none_or(may_reset)
        || (row.address.is_some() && is_unconfirmed(db, policy, row.user_id).await?);
    Ok((!is_dead).then(|| user.username().to_owned()))
}

/// The link with this secret, and its account's name.
pub(super) async fn find_link(
    db: &impl ConnectionTrait,
    policy: &Policy,
    secret: &str,
    purposes: [Purpose; 2],
) -> Result<(link::Model, String)> {
    let row = link::Entity::find()
        .filter(link::Column::Hash.eq(digest(secret)))
        .filter(link::Column::Purpose.is_in(purposes.map(Purpose::as_str)))
        .filter(link::Column::ExpiresAt.gt(now().millis()));
    let row = row.one(db).await.map_err(unavailable)?.ok_or_else(dead_link)?;
    let username = account_opened(db, policy, &row).await?.ok_or_else(dead_link)?;
    Ok((row, username))
}

fn dead_link() -> Error {
    Code::NotFound.because(text!("this link has been used, has expired or has been replaced; ask for a new one"))
}

const FOR_PASSWORDS: [Purpose; 2] = [Purpose::Invitation, Purpose::Reset];

impl Store {
    /// What an invitation or a reset is for, if it still works.
    pub async fn open_link(&self, secret: &str) -> Result<OpenLink> {
        self.sync().await?;
        let policy = self.policy()?;
        let (row, username) = find_link(&self.0.db, &policy, secret, FOR_PASSWORDS).await?;
        let has_password = policy.user(&username, now()).is_some_and(|user| user.has_password());
        let token = token::Entity::find().filter(token::Column::UserId.eq(row.user_id)).one(&self.0.db).await;
        Ok(OpenLink {
            username,
            has_tokens: token.map_err(unavailable)?.is_some(),
            is_invitation: row.purpose == Purpose::Invitation.as_str(),
            has_password,
        })
    }

    /// Uses one up to set its account's password, and returns the account's name. That ends its sessions and its
    /// other links, and leaves its one-time codes on.
    pub async fn use_link(
        &self,
        secret: &str,
        password: &str,
        revokes_tokens: bool,
        client: &Client,
    ) -> Result<String> {
        let OpenLink { username, .. } = self.open_link(secret).await?;
        if !self.0.options.passwords {
            return Err(passwords_are_off());
        }
        let holder = self.policy()?.user(&username, now()).map(|user| Actor::User(Identity::new(user.id())));
        let holder = Author::new(holder.ok_or_else(dead_link)?, client.clone());
        let mut credentials = self.new_credentials_by(&holder, &username, password).await?;
        credentials.revokes_tokens = revokes_tokens;
        let (mut transaction, nobody) = (self.begin().await?, Author::new(Actor::System, client.clone()));
        let (row, username) = find_link(&transaction.db, &transaction.policy, secret, FOR_PASSWORDS).await?;
        transaction.record(&nobody, "link_used", Some(row.user_id), &row.purpose).await?;
        transaction.impose(&nobody, Change::SetCredentials { username: username.clone(), credentials }.into()).await?;
        transaction.note_passwords(&[row.user_id], row.address.is_some()).await?;
        transaction.commit().await.map(|()| username)
    }
}

#[ext(Linking)]
impl Store {
    /// A secret with which the caller's next sign-in through the provider joins that identity to their account.
    pub async fn start_linking(&self, principal: &Principal, current: &str, client: &Client) -> Result<String> {
        principal.own_login_id()?;
        self.confirm_holder(principal, Some(current), client).await?;
        let transaction = self.begin_as(&principal.author(client)).await?;
        let (row, secret) = Purpose::Linking.link(principal.identity().user_id(), Language::English)?;
        save_links(&transaction, &[row]).await?;
        transaction.commit().await.map(|()| secret)
    }
}

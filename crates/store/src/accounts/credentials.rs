//! The credential rows.

use std::collections::{HashMap, HashSet};

use rolegate_core::{
    Actor, Change, Code, Credentials, Error, Identity, Kind, Language, OutsideIdentity, Plan, PolicyFile, Result, text,
};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, Iterable, QueryFilter, sea_query::OnConflict,
};
use serde::Serialize;

use super::{
    LinkStatus, addresses::is_unconfirmed, hashing, links::invitation_of, passwords::needs_current_password, totp,
};
use crate::{
    Author, Store,
    author::Warrant,
    now,
    rows::CHUNK,
    store::unavailable,
    tables::{credential, scim_user},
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

/// An account's credentials as a change leaves them.
pub(crate) struct Reset {
    pub row: credential::Model,
    pub revokes_tokens: bool,
    /// Whether it ceases to be who it was at the provider.
    pub unlinks: bool,
}

impl credential::Model {
    fn identity(&self) -> Option<OutsideIdentity> {
        Some(OutsideIdentity::new(self.issuer.as_ref()?, self.subject.as_ref()?))
    }
}

/// The account that has this identity.
pub(super) async fn linked_to(db: &impl ConnectionTrait, identity: &OutsideIdentity) -> Result<Option<i64>> {
    let theirs = credential::Entity::find()
        .filter(credential::Column::Subject.eq(&identity.subject))
        .filter(credential::Column::Issuer.eq(&identity.issuer));
    Ok(theirs.one(db).await.map_err(unavailable)?.map(|row| row.user_id))
}

pub(super) fn check_identity(identity: &OutsideIdentity) -> Result<()> {
    let fits = |text: &str, most| (1..=most).contains(&text.len()) && !text.contains(char::is_control);
    if fits(&identity.issuer, 1024) && fits(&identity.subject, 255) {
        return Ok(());
    }
    Err(Error::invalid(text!("an identity has an issuer of at most 1 KiB and a subject of at most 255 bytes")))
}

pub(super) fn linked_elsewhere() -> Error {
    Code::Conflict.because(text!("another account is already linked to that identity at the provider"))
}

pub(super) async fn credential_of(db: &impl ConnectionTrait, user_id: i64) -> Result<credential::Model> {
    let row = credential::Entity::find_by_id(user_id).one(db).await.map_err(unavailable)?;
    Ok(row.unwrap_or(credential::Model { user_id, ..Default::default() }))
}

pub(crate) async fn save_credentials(db: &impl ConnectionTrait, rows: Vec<credential::Model>) -> Result<()> {
    for chunk in rows.chunks(CHUNK) {
        let replace = OnConflict::column(credential::Column::UserId)
            .update_columns(credential::Column::iter().skip(1))
            .to_owned();
        let insert = credential::Entity::insert_many(chunk.iter().cloned().map(IntoActiveModel::into_active_model));
        insert.on_conflict(replace).exec_without_returning(db).await.map_err(unavailable)?;
    }
    Ok(())
}

/// A reset goes to that address, so a token that could change it could become a password.
fn keep_own_address(plan: &Plan, author: &Author) -> Result<()> {
    let own = author.user_id().filter(|_| matches!(author.warrant, Some(Warrant::Token(_))));
    let own = own.filter(|id| plan.changed_addresses().contains(id));
    match own.and_then(|id| plan.policy().subject(&Identity::new(id), now())) {
        Some(user) if user.has_password() && !user.email().is_empty() => Err(Code::Forbidden
            .because(text!("a token cannot change the email address that its own account's password resets go to"))
            .about(Kind::User, user.username())
            .at("email")),
        _ => Ok(()),
    }
}

/// The rows that a plan's credentials lead to. Credentials that an account already has are dropped from the plan.
pub(crate) async fn changed_credentials(
    store: &Store,
    db: &impl ConnectionTrait,
    plan: &mut Plan,
    author: &Author,
) -> Result<Vec<Reset>> {
    keep_own_address(plan, author)?;
    let wanted: Vec<(u32, Credentials)> = std::mem::take(plan.credentials()).into_iter().collect();
    let (mut changed, mut identities) = (Vec::new(), HashSet::new());
    for chunk in wanted.chunks(CHUNK) {
        let existing = credential::Entity::find()
            .filter(credential::Column::UserId.is_in(chunk.iter().map(|(id, _)| i64::from(*id))));
        let mut existing: HashMap<i64, _> =
            existing.all(db).await.map_err(unavailable)?.into_iter().map(|row| (row.user_id, row)).collect();
        for (id, credentials) in chunk {
            let user_id = i64::from(*id);
            let old = existing.remove(&user_id).unwrap_or(credential::Model { user_id, ..Default::default() });
            let mut new = updated(store, old.clone(), credentials);
            if new.as_ref() == Ok(&old) && !credentials.revokes_tokens {
                continue;
            }
            if author.user_id() == Some(user_id) {
                new = Err(needs_current_password());
            }
            if let Some(identity) = new.as_ref().ok().and_then(credential::Model::identity) {
                let is_taken = linked_to(db, &identity).await?.is_some_and(|other| other != user_id);
                if is_taken || !identities.insert((identity.issuer, identity.subject)) {
                    new = Err(linked_elsewhere());
                }
            }
            plan.credentials().insert(*id, credentials.clone());
            let name = plan.policy().key_of(Kind::User, user_id).unwrap_or_default();
            let row = new.map_err(|error| error.within(Kind::User.called(name)).about(Kind::User, name))?;
            let unlinks = old.subject.is_some() && old.identity() != row.identity();
            changed.push(Reset { row, revokes_tokens: credentials.revokes_tokens, unlinks });
        }
    }
    keep_identities(store, db, plan, &changed).await.map(|()| changed)
}

/// Fails if the plan frees an identity at the provider that its author may not.
async fn keep_identities(store: &Store, db: &impl ConnectionTrait, plan: &Plan, resets: &[Reset]) -> Result<()> {
    let mut freed: Vec<i64> = resets.iter().filter(|reset| reset.unlinks).map(|reset| reset.row.user_id).collect();
    for ids in Vec::from_iter(plan.bound_accounts().keys().copied()).chunks(CHUNK) {
        let linked = credential::Entity::find()
            .filter(credential::Column::UserId.is_in(ids.to_vec()))
            .filter(credential::Column::Subject.is_not_null());
        let mut known =
            HashSet::<i64>::from_iter(linked.all(db).await.map_err(unavailable)?.iter().map(|row| row.user_id));
        let awaited = scim_user::Entity::find()
            .filter(scim_user::Column::UserId.is_in(ids.to_vec()))
            .filter(scim_user::Column::ExternalId.is_not_null());
        known.extend(awaited.all(db).await.map_err(unavailable)?.iter().map(|row| row.user_id));
        freed.extend(ids.iter().filter(|id| match known.contains(id) {
            true => plan.policy().key_of(Kind::User, **id).is_none(),
            // Only its name keeps its holder's first sign-in from making another.
            false => store.has_provider() && plan.frees_name_of(**id),
        }));
    }
    freed.iter().find_map(|id| plan.bound_accounts().get(id)).cloned().map_or(Ok(()), Err)
}

fn updated(store: &Store, mut row: credential::Model, credentials: &Credentials) -> Result<credential::Model> {
    if credentials.password_hash.is_some() || credentials.clears_password {
        credentials.password_hash.as_deref().map(hashing::check_format).transpose()?;
        row.is_recovered &= row.password_hash == credentials.password_hash;
        (row.password_hash, row.temporary) = (credentials.password_hash.clone(), credentials.temporary);
    }
    match credentials.totp_secret.as_deref() {
        // Without reading the old one, so that this works when the key is lost.
        Some("") => (row.totp_secret, row.recovery_codes) = (None, String::new()),
        Some(secret) if store.totp_secret(&row)?.as_deref() != Some(secret) => {
            totp::generator(secret)?;
            (row.totp_secret, row.recovery_codes) = (Some(store.seal(row.user_id, secret)?), String::new());
        }
        _ => {}
    }
    match credentials.identity.clone() {
        Some(identity) if identity.subject.is_empty() => {
            (row.issuer, row.subject, row.provider_groups) = (None, None, None)
        }
        Some(identity) if Some(&identity) != row.identity().as_ref() => {
            check_identity(&identity)?;
            (row.issuer, row.subject) = (Some(identity.issuer), Some(identity.subject));
            (row.provider_groups, row.was_linked) = (None, true);
        }
        _ => {}
    }
    Ok(row)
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

//! What a change does to the credentials of the accounts that it lists.

use std::collections::{HashMap, HashSet};

use rolegate_core::{
    Code, Credentials, Identity, Kind, Plan, Result,
    internal::{Aftermath, PlannedRows},
    text,
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use super::{
    credentials::{check_identity, credential_of, linked_elsewhere, linked_to},
    passwords::needs_current_password,
    totp,
};
use crate::{
    Author, Store,
    author::Warrant,
    db::{
        CHUNK,
        tables::{credential, scim_user},
        unavailable,
    },
    memory::hashing,
    now,
    policy::Reset,
};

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
    keep_awaited_names(db, plan, author).await?;
    keep_identities(store, db, plan, &changed).await.map(|()| changed)
}

/// While an `externalId` waits for its first sign-in, the account's name helps to choose who can open it.
async fn keep_awaited_names(db: &impl ConnectionTrait, plan: &Plan, author: &Author) -> Result<()> {
    for (user_id, refusal) in plan.renamed_beyond_reset(author.actor(), now()) {
        let sent = scim_user::Entity::find_by_id(user_id).one(db).await.map_err(unavailable)?;
        if sent.is_some_and(|row| row.external_id.is_some()) && !credential_of(db, user_id).await?.was_linked {
            return Err(refusal);
        }
    }
    Ok(())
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

//! Whose word an email address stands on. A reset goes there, so whoever gave it could use the link.

use std::collections::BTreeSet;

use rolegate_core::{
    Actor, Code, Identity, Language, Plan, Policy, Result,
    internal::{Aftermath, Owners, ReaderChecks, builtin},
    text,
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, QueryFilter, sea_query::Expr};

use crate::{
    Author, Client, Principal, Store,
    db::{CHUNK, tables::address, unavailable},
    now,
    policy::Transaction,
};

/// In `given_by`, for an address that someone gave as they registered. No user has this id.
const STRANGER: i64 = 0;

pub(super) enum Standing {
    /// Nobody gains by a link that goes there.
    Trusted,
    /// This user gave it, and may reset the account anyway.
    VouchedBy(i64),
    /// It came with a registration, and no link mailed to it has been used. It may be someone else's, so it is mailed
    /// links, but says nothing about who the account is.
    Claimed,
    /// The account gave it to itself, or whoever did may no longer reset it. It is mailed no link.
    Unconfirmed,
}

impl address::Model {
    fn standing(&self, policy: &Policy) -> Standing {
        if self.given_by == STRANGER {
            return if self.has_set_password { Standing::Trusted } else { Standing::Claimed };
        }
        let Some(user) = policy.subject(&Identity::new(self.user_id), now()).filter(|_| self.given_by != self.user_id)
        else {
            return Standing::Unconfirmed;
        };
        let giver = policy.reader(&Actor::User(Identity::new(self.given_by)), now(), Language::English);
        match giver.and_then(|giver| giver.resettable_account(user.username())).map_err(|error| error.code()) {
            Ok(_) => Standing::VouchedBy(self.given_by),
            Err(Code::Escalation) => Standing::Unconfirmed,
            // Its reader has the account already. So a help desk that moves on does not take everyone's resets along.
            Err(_) if self.has_set_password && (user.is_ordinary() || policy.owner_of(self.user_id).is_some()) => {
                Standing::Trusted
            }
            Err(_) => Standing::Unconfirmed,
        }
    }
}

pub(super) async fn standing_of(db: &impl ConnectionTrait, policy: &Policy, user_id: i64) -> Result<Standing> {
    let row = address::Entity::find_by_id(user_id).one(db).await.map_err(unavailable)?;
    Ok(row.map_or(Standing::Trusted, |row| row.standing(policy)))
}

pub(super) async fn is_unconfirmed(db: &impl ConnectionTrait, policy: &Policy, user_id: i64) -> Result<bool> {
    Ok(matches!(standing_of(db, policy, user_id).await?, Standing::Unconfirmed))
}

/// These users without those whose address is only claimed.
pub(super) async fn without_claims(db: &impl ConnectionTrait, mut users: Vec<i64>) -> Result<Vec<i64>> {
    let mut claimed = BTreeSet::new();
    for ids in users.chunks(CHUNK) {
        let rows = address::Entity::find().filter(address::Column::UserId.is_in(ids.to_vec())).all(db).await;
        let rows = rows.map_err(unavailable)?.into_iter();
        claimed.extend(rows.filter(|row| row.given_by == STRANGER && !row.has_set_password).map(|row| row.user_id));
    }
    users.retain(|id| !claimed.contains(id));
    Ok(users)
}

/// Those of these users whose address is unconfirmed.
pub(super) async fn unconfirmed_among(
    db: &impl ConnectionTrait,
    policy: &Policy,
    users: &[i64],
) -> Result<BTreeSet<i64>> {
    let mut found = BTreeSet::new();
    for ids in users.chunks(CHUNK) {
        let rows = address::Entity::find().filter(address::Column::UserId.is_in(ids.to_vec())).all(db).await;
        let rows = rows.map_err(unavailable)?.into_iter();
        found.extend(rows.filter(|row| matches!(row.standing(policy), Standing::Unconfirmed)).map(|row| row.user_id));
    }
    Ok(found)
}

impl Transaction {
    /// These accounts have new credentials.
    pub(crate) async fn note_passwords(&self, users: &[i64], is_by_mailed_link: bool) -> Result<()> {
        for ids in users.chunks(CHUNK) {
            let update = address::Entity::update_many()
                .col_expr(address::Column::HasSetPassword, Expr::value(is_by_mailed_link));
            update.filter(address::Column::UserId.is_in(ids.to_vec())).exec(&self.db).await.map_err(unavailable)?;
        }
        Ok(())
    }

    /// These accounts have just registered with an address.
    pub(super) async fn note_claims(&self, users: &[i64]) -> Result<()> {
        for &user_id in users {
            let row = address::Model { user_id, given_by: STRANGER, has_set_password: false };
            address::Entity::insert(row.into_active_model())
                .exec_without_returning(&self.db)
                .await
                .map_err(unavailable)?;
        }
        Ok(())
    }

    /// Before the plan's policy has taken this one's place.
    pub(crate) async fn note_addresses(&self, author: &Author, plan: &Plan) -> Result<()> {
        for ids in plan.changed_addresses().chunks(CHUNK) {
            let old = address::Entity::delete_many().filter(address::Column::UserId.is_in(ids.to_vec()));
            old.exec(&self.db).await.map_err(unavailable)?;
        }
        let Some(given_by) = author.user_id() else { return Ok(()) };
        let reader = self.policy.reader(&author.actor, now(), Language::English);
        let may_escalate = reader.and_then(|reader| reader.needs(builtin::POLICY_ESCALATE)).is_ok();
        // Who gave one that comes back is not known any more, and whoever undoes does not vouch for it.
        let giver_of = |user_id| if plan.is_undo() { user_id } else { given_by };
        let mut users = plan.given_addresses();
        users.retain(|id| *id == given_by || !may_escalate || plan.is_undo());
        for ids in users.chunks(CHUNK) {
            let rows = ids.iter().map(|id| {
                address::Model { user_id: *id, given_by: giver_of(*id), has_set_password: false }.into_active_model()
            });
            address::Entity::insert_many(rows).exec_without_returning(&self.db).await.map_err(unavailable)?;
        }
        Ok(())
    }
}

impl Store {
    /// The caller says that their account's email address is theirs, so that resets go there. It takes their
    /// password, or without one a sign-in through the provider of moments ago.
    pub async fn confirm_address(
        &self,
        principal: &Principal,
        email: &str,
        current: Option<&str>,
        client: &Client,
    ) -> Result<()> {
        self.confirm_holder(principal, current, client).await?;
        let (author, user_id) = (principal.author(client), principal.identity().user_id());
        let transaction = self.begin_as(&author).await?;
        let user = transaction.policy.subject(principal.identity(), now());
        if !user.is_some_and(|user| !email.is_empty() && user.email() == email) {
            return Err(Code::Conflict.because(text!("this is not your account's email address now")).at("email"));
        }
        // A password does not show that a claimed address is one's own.
        let doubt = address::Entity::delete_by_id(user_id).filter(address::Column::GivenBy.ne(STRANGER));
        if doubt.exec(&transaction.db).await.map_err(unavailable)?.rows_affected > 0 {
            transaction.record(&author, "address_confirmed", Some(user_id), email).await?;
        }
        transaction.commit().await
    }
}

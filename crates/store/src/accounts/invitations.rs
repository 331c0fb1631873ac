//! Making links: invitations by those who may reset an account, and resets that anyone asks for.

use rolegate_core::internal::builtin::EDIT;
use std::collections::BTreeSet;

use rolegate_core::{
    Actor, Code, Error, Identity, Kind, Language, Policy, Result, Timestamp,
    internal::{ReaderChecks, builtin},
    text,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use super::{
    addresses::{Standing, standing_of, unconfirmed_among, without_claims},
    credentials::passwords_are_off,
    links::{Purpose, end_links, save_links},
    passwords::needs_current_password,
    throttle::{self, Allowance},
};
use crate::{
    Author, Client, Store, blocking,
    db::{
        tables::{change, credential, link},
        unavailable,
    },
    now,
    policy::{Judge, Transaction},
    sharing::network,
};

const MOST_NAMED: usize = 1000;
const MOST_IMPORTED: usize = 20_000;
/// How many accounts with one address a request for a reset mails.
const MOST_NAMESAKES: usize = 5;

/// Whom to invite.
#[non_exhaustive]
pub enum Invitees {
    /// All of these users or none.
    Named(Vec<String>),
    /// Those whom the change with this revision created, as far as they are enabled, have no way to sign in yet and
    /// are the author's to invite.
    Imported(u64),
}

/// One invitation. From [`Store::invite`].
#[non_exhaustive]
pub struct Invited {
    pub username: String,
    /// For the link, unless that is mailed. It is not kept.
    pub secret: Option<String>,
    /// Where it is mailed.
    pub address: Option<String>,
    pub expires_at: Timestamp,
}

/// The id of an account that the actor may make a link for.
fn invitable(policy: &Policy, author: &Author, username: &str) -> Result<i64> {
    let id = policy.reader(&author.actor, now(), Language::English)?.resettable_account(username)?;
    if Some(id) == author.user_id() {
        return Err(needs_current_password());
    } else if !policy.subject(&Identity::new(id), now()).is_some_and(|user| user.is_enabled()) {
        return Err(
            Error::invalid(text!("“{0}” is disabled, and so cannot be invited", username)).about(Kind::User, username)
        );
    }
    Ok(id)
}

impl Store {
    /// Makes links with which people choose a password, or join their account to the provider. Each counts as resetting
    /// that account, and replaces its earlier one. With a language to mail them in, those for accounts that have an
    /// email address wait for a server to send them, unless that address is unconfirmed.
    pub async fn invite(&self, author: &Author, invitees: Invitees, mail_in: Option<Language>) -> Result<Vec<Invited>> {
        let is_owner_only = {
            let policy = self.policy()?;
            let reader = policy.reader(&author.actor, now(), Language::English)?;
            reader.require_for(Kind::User, EDIT)?;
            reader.needs(builtin::USERS_EDIT).is_err()
        };
        let _lane = self.0.planners.enter(author.user_id().unwrap_or(0)).await;
        let (transaction, ids) = self.begin_inviting(author, invitees).await?;
        let unconfirmed = unconfirmed_among(&transaction.db, &transaction.policy, &ids).await?;
        let (mut rows, mut invited) = (Vec::new(), Vec::new());
        for id in ids {
            let Some(user) = transaction.policy.subject(&Identity::new(id), now()) else { continue };
            let (mut row, secret) = Purpose::Invitation.link(id, mail_in.unwrap_or_default())?;
            row.made_by = author.user_id();
            if mail_in.is_some() && !user.email().is_empty() && !unconfirmed.contains(&id) {
                (row.address, row.next_try_at) = (Some(user.email().into()), Some(now().millis()));
            }
            invited.push(Invited {
                username: user.username().into(),
                secret: row.address.is_none().then_some(secret),
                address: row.address.clone(),
                expires_at: Timestamp::from_millis(row.expires_at),
            });
            rows.push(row);
        }
        let mailed = rows.iter().filter(|row| row.address.is_some()).count() as i64;
        if let Some(owner) = author.user_id().filter(|_| is_owner_only && mailed > 0) {
            throttle::check(&transaction.db, &[Allowance::InvitationsBy(owner)], mailed).await?;
            transaction.spend(&[Allowance::InvitationsBy(owner)], mailed).await?;
        }
        save_links(&transaction, &rows).await?;
        let events: Vec<_> = rows.into_iter().map(|row| (row.user_id, row.address.unwrap_or_default())).collect();
        transaction.record_all(author, "invited", &events).await?;
        transaction.commit().await.map(|()| invited)
    }

    /// Ends every link to an account. For the author's own, or one that they may edit.
    pub async fn withdraw_invitation(&self, author: &Author, username: &str) -> Result<()> {
        let (transaction, user_id) = self.begin_managing(author, username).await?;
        end_links(&transaction, &[user_id]).await?;
        transaction.record(author, "invitation_withdrawn", Some(user_id), "").await?;
        transaction.commit().await
    }

    /// Has a link mailed to the account with this username or email address, if it is enabled and has a password.
    ///
    /// That happens after this returns, so neither the answer nor its time tells whether there is such an account.
    pub async fn ask_for_reset(&self, name: &str, language: Language, client: &Client) -> Result<()> {
        if !self.0.options.passwords {
            return Err(passwords_are_off());
        } else if !(1..=1024).contains(&name.trim().len()) {
            return Err(Error::invalid(text!("give a username or an email address")).at("account"));
        }
        self.take_one(&[Allowance::ResetFrom(network(client.address)), Allowance::Resets]).await?;
        let (store, name, nobody) = (self.clone(), name.trim().to_owned(), Author::new(Actor::System, client.clone()));
        tokio::spawn(async move {
            if let Err(error) = store.queue_resets(name, language, &nobody).await {
                tracing::error!(%error, "a request for a password reset was lost");
            }
        });
        Ok(())
    }

    async fn queue_resets(&self, name: String, language: Language, nobody: &Author) -> Result<()> {
        let policy = self.policy()?;
        let find = move || {
            let mut ids = Vec::from_iter(policy.id_of(Kind::User, &name));
            ids.extend(policy.users_with_email(&name));
            ids.dedup();
            Ok(ids)
        };
        let mut ids = blocking(find).await?;
        // Anyone can register with this address, which must not crowd its owner out.
        let rightful = BTreeSet::from_iter(without_claims(&self.0.db, ids.clone()).await?);
        ids.sort_by_key(|id| !rightful.contains(id));
        // Even for nobody, as others could otherwise tell by how long they wait for the lock.
        let transaction = self.begin().await?;
        for id in ids.into_iter().take(MOST_NAMESAKES) {
            let user = transaction.policy.subject(&Identity::new(id), now());
            let user = user.filter(|user| user.is_enabled() && user.has_password() && !user.email().is_empty());
            let (Some(address), allowance) = (user.map(|user| user.email().to_owned()), [Allowance::ResetOf(id)])
            else {
                continue;
            };
            if throttle::check(&transaction.db, &allowance, 1).await.is_ok() {
                transaction.spend(&allowance, 1).await?;
                let made_by = match standing_of(&transaction.db, &transaction.policy, id).await? {
                    Standing::Trusted | Standing::Claimed => None,
                    Standing::VouchedBy(giver) => Some(giver),
                    Standing::Unconfirmed => {
                        let cause = "no reset was sent, as the account's holder has not confirmed its address";
                        transaction.record(nobody, "mail_failed", Some(id), cause).await?;
                        continue;
                    }
                };
                transaction.record(nobody, "reset_asked", Some(id), &address).await?;
                let (row, _) = Purpose::Reset.link(id, language)?;
                save_links(
                    &transaction,
                    &[link::Model { address: Some(address), next_try_at: Some(now().millis()), made_by, ..row }],
                )
                .await?;
            }
        }
        transaction.commit().await
    }

    /// Takes the lock, with the ids of the accounts to invite.
    async fn begin_inviting(&self, author: &Author, invitees: Invitees) -> Result<(Transaction, Vec<i64>)> {
        self.sync().await?;
        let (policy, inviter) = (self.policy()?, author.clone());
        let (names, skips) = match invitees {
            Invitees::Named(names) if (1..=MOST_NAMED).contains(&names.len()) => (names, false),
            Invitees::Named(_) => return Err(Error::invalid(text!("choose 1 to 1,000 items")).at("usernames")),
            Invitees::Imported(revision) => {
                policy.reader(&author.actor, now(), Language::English)?.needs(builtin::POLICY_EDIT)?;
                let ids = self.waiting_since(revision.try_into().unwrap_or(0)).await?;
                (ids.into_iter().filter_map(|id| Some(policy.key_of(Kind::User, id)?.to_owned())).collect(), true)
            }
        };
        let verdict = move |judge: &Judge| {
            let judged = names.iter().map(|name| invitable(&judge.policy, &inviter, name));
            let mut ids = judged.filter(|id| id.is_ok() || !skips).collect::<Result<Vec<_>>>()?;
            ids.sort_unstable();
            ids.dedup();
            Ok(ids)
        };
        self.begin_judged(author, verdict).await
    }

    /// The users whom a revision created, and who have neither a password nor an identity.
    async fn waiting_since(&self, revision: i64) -> Result<Vec<i64>> {
        let state = self.0.state.load_full();
        if !(state.pruned_revision + 1..=state.revision).contains(&revision) {
            return Err(Code::NotFound.because(text!("the audit log has no revision {0}", revision)).at("revision"));
        }
        let settled = credential::Entity::find().select_only().column(credential::Column::UserId).filter(
            sea_orm::Condition::any()
                .add(credential::Column::PasswordHash.is_not_null())
                .add(credential::Column::Subject.is_not_null()),
        );
        let created = change::Entity::find()
            .filter(change::Column::Revision.eq(revision))
            .filter(change::Column::Kind.eq(Kind::User.as_str()))
            .filter(change::Column::Previous.is_null())
            .filter(change::Column::EntityId.not_in_subquery(settled.into_query()));
        let ids = created.select_only().column(change::Column::EntityId).order_by_asc(change::Column::Position);
        let ids: Vec<i64> = ids.into_tuple().all(&self.0.db).await.map_err(unavailable)?;
        if ids.len() > MOST_IMPORTED {
            return Err(Code::TooLarge
                .because(text!("at most 20,000 people of an import are invited at once; name them, 1,000 at a time")));
        }
        Ok(ids)
    }
}

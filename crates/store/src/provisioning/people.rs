use rolegate_core::internal::builtin::{ADD, DISABLE, EDIT, SHOW};
use std::collections::HashMap;

use easy_ext::ext;
use rolegate_core::{
    Change, ChangeSet, Code, Entity, Error, Kind, Language, Plan, Policy, Reader, Result, Timestamp, User,
    internal::{Departures, ReaderChecks, builtin},
    text,
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, QueryFilter};

use super::check_line;
use crate::{
    Author, Store,
    accounts::end_tokens,
    db::{CHUNK, tables::scim_user, unavailable},
    now,
    policy::{Judge, Transaction},
};

/// How often an edit is made again on an account that someone else has changed meanwhile.
const MOST_TRIES: u32 = 10;

/// A user as SCIM sees them.
#[derive(Clone, Default, PartialEq)]
pub struct Person {
    pub id: i64,
    pub username: String,
    pub name: String,
    pub email: String,
    pub is_active: bool,
    pub external_id: Option<String>,
    /// Whatever else the protocol keeps, as it wrote it.
    pub profile: String,
    /// When SCIM first and last wrote them.
    pub written: Option<(Timestamp, Timestamp)>,
}

fn person(id: i64, user: User, row: Option<&scim_user::Model>) -> Person {
    Person {
        id,
        username: user.username,
        name: user.name,
        email: user.email,
        is_active: user.enabled != Some(false),
        external_id: row.and_then(|row| row.external_id.clone()),
        profile: row.map(|row| row.profile.clone()).unwrap_or_default(),
        written: row.map(|row| (Timestamp::from_millis(row.created_at), Timestamp::from_millis(row.modified_at))),
    }
}

fn user_with_id(policy: &Policy, id: i64) -> Option<User> {
    if let Entity::User(user) = policy.entity(Kind::User, policy.key_of(Kind::User, id)?)? { Some(user) } else { None }
}

impl scim_user::Model {
    /// Whether this user's token made or linked the account.
    pub(super) fn is_provisioned_by(&self, author: &Author) -> bool {
        author.user_id().is_some_and(|id| [self.made_by, self.linked_by].contains(&Some(id)))
    }
}

/// An account, and what an author is to it.
#[derive(Clone)]
pub(super) struct Found {
    pub person: Person,
    row: Option<scim_user::Model>,
    pub is_provisioned: bool,
    may_read: bool,
}

fn no_such_user(id: i64) -> Error {
    Code::NotFound.because(text!("there is no user with the id {0}", id))
}

fn overtaken() -> Error {
    Code::Stale.because(text!("this user has been changed in the meantime"))
}

/// Fails unless the actor holds this action, and it covers that user.
pub(super) fn require_over(reader: &Reader<'_>, action: &'static str, id: i64) -> Result<()> {
    reader.require(builtin::USERS, action)?;
    if reader.users_covered_by(action)(id) { Ok(()) } else { Err(no_such_user(id)) }
}

async fn row_of(db: &impl ConnectionTrait, id: i64) -> Result<Option<scim_user::Model>> {
    scim_user::Entity::find_by_id(id).one(db).await.map_err(unavailable)
}

impl Store {
    /// One whom the author may see, or has made or linked.
    pub(super) async fn find_person(&self, author: &Author, id: i64) -> Result<Found> {
        let (policy, row) = (self.policy()?, row_of(&self.0.db, id).await?);
        let reading = require_over(&policy.reader(&author.actor, now(), Language::English)?, SHOW, id);
        let (may_read, is_provisioned) =
            (reading.is_ok(), row.as_ref().is_some_and(|row| row.is_provisioned_by(author)));
        if !is_provisioned {
            reading?;
        }
        let person = person(id, user_with_id(&policy, id).ok_or_else(|| no_such_user(id))?, row.as_ref());
        Ok(Found { person, row, is_provisioned, may_read })
    }

    async fn write_person(&self, author: &Author, found: &Found, new: &Person) -> Result<Person> {
        let (old, id) = (&found.person, found.person.id);
        let (fault, known, wanted) = (check_profile(&self.0.db, id, new).await.err(), found.clone(), new.clone());
        let (mut transaction, verdict) =
            self.begin_judged(author, move |judge| Verdict::of(judge, &known, &wanted, fault.clone())).await?;
        if row_of(&transaction.db, id).await? != found.row {
            return Err(overtaken());
        }
        transaction.apply(author, verdict.plan).await?;
        match verdict.left_out {
            None if new != old => {
                check_profile(&transaction.db, id, new).await.map_err(|_| overtaken())?;
                transaction.save_profile(author, found.row.clone().unwrap_or_else(|| first_row(id)), new).await?;
            }
            Some(error) if *new != (Person { is_active: false, profile: new.profile.clone(), ..old.clone() }) => {
                transaction.record(author, "provider_skipped", Some(id), &format!("only deactivated: {error}")).await?;
            }
            _ => {}
        }
        if verdict.ends_tokens {
            end_tokens(&mut transaction, author, &[id]).await?;
        }
        transaction.finish_with(id).await
    }
}

#[ext(People)]
impl Store {
    /// The users with these ids, whom the caller has found the actor may see.
    pub async fn people(&self, policy: &Policy, ids: &[i64]) -> Result<Vec<Person>> {
        let mut people = Vec::new();
        for ids in ids.chunks(CHUNK) {
            let rows =
                scim_user::Entity::find().filter(scim_user::Column::UserId.is_in(ids.to_vec())).all(&self.0.db).await;
            let rows: HashMap<i64, _> = rows.map_err(unavailable)?.into_iter().map(|row| (row.user_id, row)).collect();
            people.extend(ids.iter().filter_map(|id| Some(person(*id, user_with_id(policy, *id)?, rows.get(id)))));
        }
        Ok(people)
    }

    pub async fn person(&self, author: &Author, id: i64) -> Result<Person> {
        require_over(&self.policy()?.reader(&author.actor, now(), Language::English)?, SHOW, id)?;
        self.find_person(author, id).await.map(|found| found.person)
    }

    /// Fails unless a change to this user is worth reading. Whoever made or linked them is heard without any right, so
    /// that a deactivation which is refused does not go unnoticed.
    pub async fn admit_change_of_person(&self, author: &Author, id: i64) -> Result<()> {
        match self.find_person(author, id).await?.is_provisioned {
            true => Ok(()),
            false => require_over(&self.policy()?.reader(&author.actor, now(), Language::English)?, EDIT, id),
        }
    }

    /// The id of whoever has this `externalId`. It checks nobody's rights.
    pub async fn person_known_as(&self, external_id: &str) -> Result<Option<i64>> {
        known_as(&self.0.db, external_id).await
    }

    pub async fn create_person(&self, author: &Author, new: Person) -> Result<Person> {
        let (_lane, wanted) = (self.0.planners.enter(author.user_id().unwrap_or(0)).await, new.clone());
        let (mut transaction, plan) = self.begin_judged(author, move |judge| plan_creation(judge, &wanted)).await?;
        transaction.apply(author, plan).await?;
        let id = transaction.policy.id_of(Kind::User, &new.username).ok_or_else(Error::unauthenticated)?;
        let row = scim_user::Model { made_by: author.user_id(), ..first_row(id) };
        check_profile(&transaction.db, id, &new).await?;
        transaction.save_profile(author, row, &new).await?;
        transaction.finish_with(id).await
    }

    /// If `edit` deactivates the account, that is done wherever it may be, whatever else is refused. Gives the account
    /// back if the author may read it.
    pub async fn change_person(
        &self,
        author: &Author,
        id: i64,
        edit: impl Fn(Person) -> Result<Person>,
    ) -> Result<Option<Person>> {
        let _lane = self.0.planners.enter(author.user_id().unwrap_or(0)).await;
        let mut tries = 0;
        loop {
            self.sync().await?;
            let found = self.find_person(author, id).await?;
            // What is wrong with an edit can tell what the account has.
            let unseen = |error| if found.may_read { error } else { Error::forbidden(builtin::USERS, SHOW) };
            let new = edit(found.person.clone()).map_err(unseen)?;
            tries += 1;
            match self.write_person(author, &found, &new).await {
                Err(error) if error.code() == Code::Stale && tries < MOST_TRIES => {}
                Err(error) if !new.is_active && found.person.is_active => {
                    return self.refuse_leaving(author, id, error).await;
                }
                Err(error) => return Err(error),
                Ok(saved) => {
                    if new.is_active && edit(Person { is_active: false, ..found.person }).is_ok_and(|it| it.is_active) {
                        self.welcome_back(author, id).await?;
                    }
                    return Ok(found.may_read.then_some(saved));
                }
            }
        }
    }
}

struct Verdict {
    plan: Plan,
    /// Why the plan only deactivates.
    left_out: Option<Error>,
    ends_tokens: bool,
}

impl Verdict {
    /// `fault` is what is wrong with the new profile.
    fn of(judge: &Judge, found: &Found, new: &Person, fault: Option<Error>) -> Result<Self> {
        let (reader, old) = (judge.reader()?, &found.person);
        require_over(&reader, EDIT, old.id)?;
        let user = user_with_id(&judge.policy, old.id).ok_or_else(|| no_such_user(old.id))?;
        if person(old.id, user.clone(), found.row.as_ref()) != *old {
            return Err(overtaken());
        }
        let whole = || {
            if new.external_id != old.external_id {
                // Whoever has this id at the provider can become the account, and whoever had it gets a fresh one.
                if Some(reader.resettable_account(&old.username)?) == judge.subject().map(|actor| actor.id()) {
                    return Err(Code::Forbidden.because(text!("a token cannot link its own account")));
                }
                old.external_id.iter().try_for_each(|_| reader.check_freeing(old.id))?;
            } else if new != old || !new.is_active {
                reader.managed_account(&old.username)?;
            }
            fault.map_or(Ok(()), Err)?;
            let entity = Entity::User(with_fields(user, new));
            judge.plan(Change::Update { key: old.username.clone(), entity, etag: None }.into())
        };
        let may_stop = found.is_provisioned || reader.users_covered_by(DISABLE)(old.id);
        // A provider that tries again gets the answer that it got the first time.
        let is_repeat = |error: &Error| new == old || (may_stop && error.code() == Code::Escalation);
        match whole() {
            Ok(plan) => Ok(Self { plan, left_out: None, ends_tokens: !new.is_active }),
            Err(error) if !new.is_active && (old.is_active || is_repeat(&error)) => {
                let plan = judge.plan(ChangeSet::departure(&old.username, found.is_provisioned))?;
                let ends_tokens = !plan.is_empty() || may_stop;
                Ok(Self { plan, left_out: Some(error), ends_tokens })
            }
            Err(error) => Err(error),
        }
    }
}

/// A token whose scope is a department makes users there, where it can see them.
fn plan_creation(judge: &Judge, new: &Person) -> Result<Plan> {
    judge.reader()?.needs(builtin::USERS_ADD)?;
    let home = judge.subject().and_then(|actor| {
        let grant = actor.grant(builtin::USERS, ADD)?;
        judge
            .policy
            .key_of(Kind::Department, actor.user().department_id.filter(|id| grant.department_ids.contains(id))?)
    });
    let mut user = with_fields(User::default(), new);
    user.department = home.map(str::to_owned);
    judge.plan(Change::Create(Entity::User(user)).into())
}

fn first_row(user_id: i64) -> scim_user::Model {
    scim_user::Model { user_id, created_at: now().millis(), ..Default::default() }
}

fn with_fields(mut user: User, new: &Person) -> User {
    (user.username, user.name, user.email) = (new.username.clone(), new.name.clone(), new.email.clone());
    user.enabled = Some(new.is_active);
    user
}

async fn known_as(db: &impl ConnectionTrait, external_id: &str) -> Result<Option<i64>> {
    let row = scim_user::Entity::find().filter(scim_user::Column::ExternalId.eq(external_id.replace('\0', "\n")));
    Ok(row.one(db).await.map_err(unavailable)?.map(|row| row.user_id))
}

async fn check_profile(db: &impl ConnectionTrait, id: i64, new: &Person) -> Result<()> {
    if new.profile.len() > 16 * 1024 {
        return Err(Code::TooLarge.because(text!("a user's names and addresses have at most 16 KiB")));
    }
    let Some(external_id) = &new.external_id else { return Ok(()) };
    check_line(external_id, "externalId")?;
    match known_as(db, external_id).await? {
        Some(other) if other != id => Err(Code::Conflict.because(text!("another user has this externalId"))),
        _ => Ok(()),
    }
}

impl Transaction {
    async fn save_profile(&self, author: &Author, mut row: scim_user::Model, new: &Person) -> Result<()> {
        if row.external_id != new.external_id {
            row.linked_by = author.user_id().filter(|_| new.external_id.is_some()).or(row.linked_by);
            let detail = format!("externalId {}", new.external_id.as_deref().unwrap_or("removed"));
            self.record(author, "provisioned", Some(row.user_id), &detail).await?;
        }
        scim_user::Entity::delete_by_id(row.user_id).exec(&self.db).await.map_err(unavailable)?;
        let row = scim_user::Model {
            external_id: new.external_id.clone(),
            profile: new.profile.clone(),
            modified_at: now().millis(),
            ..row
        };
        scim_user::Entity::insert(row.into_active_model())
            .exec_without_returning(&self.db)
            .await
            .map(drop)
            .map_err(unavailable)
    }

    async fn finish_with(self, id: i64) -> Result<Person> {
        let row = row_of(&self.db, id).await?;
        let saved = person(id, user_with_id(&self.policy, id).unwrap_or_default(), row.as_ref());
        self.commit().await.map(|()| saved)
    }
}

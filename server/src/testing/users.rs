//! Making the users that a test asks for. They get a token, so no password is hashed.

use std::{collections::BTreeSet, fmt::Display};

use rolegate_core::{Change, ChangeSet, Code, Entity, Error, Kind, Permit, Policy, Result, Role, User, text};
use rolegate_store::{Author, Store};

/// The keys of all that is made here start so.
pub(super) const PREFIX: &str = "test-user-";

pub(super) enum Who {
    Stranger,
    Named(String),
    WithRoles(Vec<String>),
    Holding(Vec<Permit>),
    /// One role, for a moment. If it has no room for another member, one of its members stands in.
    Trying(String),
}

#[track_caller]
pub(super) fn or_panic<T>(result: Result<T, impl Display>) -> T {
    result.unwrap_or_else(|error| panic!("{error}"))
}

fn role(policy: &Policy, key: &str) -> Option<Role> {
    if let Entity::Role(role) = policy.entity(Kind::Role, key)? { Some(role) } else { None }
}

/// With the roles that they require, as nobody can have them without. An owned role takes a sub-account.
fn user_with(policy: &Policy, keys: &[String]) -> User {
    let (mut given, mut seen, mut open) = (BTreeSet::from_iter(keys.iter().cloned()), BTreeSet::new(), keys.to_vec());
    let mut user = User::default();
    while let Some(key) = open.pop() {
        if let Some(role) = role(policy, &key).filter(|_| seen.insert(key)) {
            given.extend(role.requires.iter().cloned());
            open.extend(role.requires.into_iter().chain(role.inherits));
            user.owner = user.owner.or(role.owner);
        }
    }
    user.roles = given.iter().map(|key| key.as_str().into()).collect();
    user
}

fn member_of(policy: &Policy, role: &str) -> Option<String> {
    let is_member =
        |entity: &Entity| matches!(entity, Entity::User(user) if user.roles.iter().any(|it| it.role == role));
    policy.entities(Kind::User).find(is_member).map(|user| user.key().to_owned())
}

fn role_with(policy: &Policy, key: &str, permits: &[Permit]) -> Result<Role> {
    let mut role = Role::default();
    role.key = key.into();
    for permit in permits {
        let fitting = policy.entities(Kind::Permission).filter(|entity| {
            matches!(entity, Entity::Permission(it) if (it.group.as_str(), it.action.as_str()) == (permit.group(), permit.action()))
        });
        let count = role.allow.len();
        role.allow.extend(fitting.map(|entity| entity.key().to_owned()));
        if role.allow.len() == count {
            return Err(Error::invalid(text!("the application declares no permission “{0}”", permit.to_string())));
        }
    }
    Ok(role)
}

impl Who {
    /// The username and a token, unless it is a stranger.
    pub async fn sign_in(&self, store: &Store, number: u32) -> Result<Option<(String, String)>> {
        let (policy, name) = (store.policy()?, format!("{PREFIX}{number}"));
        let create = |mut user: User| {
            user.username = name.clone();
            Change::Create(Entity::User(user))
        };
        let (changes, name) = match self {
            Self::Stranger => return Ok(None),
            Self::Named(username) => (Vec::new(), username),
            Self::WithRoles(keys) => (vec![create(user_with(&policy, keys))], &name),
            Self::Trying(key) => (vec![create(user_with(&policy, std::slice::from_ref(key)))], &name),
            Self::Holding(permits) => {
                let role = Change::Create(Entity::Role(role_with(&policy, &name, permits)?));
                (vec![role, create(user_with(&policy, std::slice::from_ref(&name)))], &name)
            }
        };
        let name = match (store.write(&Author::system(), ChangeSet::new(changes)).await, self) {
            (Err(error), Self::Trying(key)) if error.code() == Code::MaxMembers => {
                member_of(&policy, key).ok_or(error)?
            }
            (written, _) => written.map(|_| name.clone())?,
        };
        let (_, token) = store.create_token(&Author::system(), &name, "test", None).await?;
        Ok(Some((name, token)))
    }
}

use easy_ext::ext;
use serde_json::Value;

use super::{loan::Loan, reversal::Reversal};
use crate::{Credentials, Entity, Kind, Membership, PolicyFile, Result, report::Edit};

/// One step of a [`ChangeSet`]. A `key` names the entity as it is before the whole set, and an `etag` makes the step
/// fail as `stale` if the entity is no longer as the caller saw it. It may list several, separated by commas.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Change {
    /// Adds an entity whose key is free.
    Create(Entity),
    /// Adds an entity, or replaces the one with its key. A membership replaces that user's roles on that place.
    Put(Entity),
    /// Replaces an entity, and renames it if the keys differ.
    Update {
        key: String,
        entity: Entity,
        etag: Option<String>,
    },
    /// Applies a JSON merge patch.
    Patch {
        kind: Kind,
        key: String,
        patch: Value,
        etag: Option<String>,
    },
    /// For [`Kind::Member`] the key is a place, all of whose members are removed.
    Delete {
        kind: Kind,
        key: String,
        etag: Option<String>,
    },
    SetCredentials {
        username: String,
        credentials: Credentials,
    },
}

/// Changes that are judged on their end state, and happen together or not at all.
#[derive(Clone, Debug, Default)]
pub struct ChangeSet {
    pub(super) changes: Vec<Change>,
    pub(super) reversal: Reversal,
    /// Authorised by `rolegate.policy:edit` rather than entity by entity.
    pub(super) is_file: bool,
    pub(super) version: Option<u32>,
    /// A file that says its version and its public paths, as every export does.
    pub(super) is_export: bool,
    pub(super) prune: bool,
    pub(super) merge: bool,
    pub(super) registration_roles: Vec<String>,
    pub(super) base_revision: Option<u64>,
    /// Whether it speaks for the provider, and so may add and remove assignments that have a source.
    pub(super) sets_sources: bool,
    pub(super) names_sign_in: bool,
    /// Whether the accounts that it only disables are within reach whatever they hold.
    pub(super) is_departure: bool,
    pub(super) lending: Option<Lending>,
}

impl ChangeSet {
    /// Changes that each need the built-in permission for their kind and action.
    pub fn new(changes: Vec<Change>) -> Self {
        Self { changes, ..Self::default() }
    }

    /// Applies a policy file, which needs `rolegate.policy:edit`.
    pub fn apply(file: PolicyFile) -> Self {
        let (version, is_export) = (file.version, file.version.is_some() && file.public.is_some());
        Self {
            version,
            is_export,
            merge: file.merge,
            is_file: true,
            ..Self::new(file.into_entities().map(Change::Put).collect())
        }
    }

    /// The inverse of edits that have just been made. It is `stale` if any of those entities has changed since.
    ///
    /// Edits carry only keys, and a key can pass to another entity. For an older change use the store's `inverse`.
    pub fn undo(edits: impl IntoIterator<Item = Edit>) -> Result<Self> {
        let mut changes = Vec::new();
        for Edit { kind, key, before, after, credentials } in edits {
            let read = |value: Option<Value>| value.map(|value| Entity::from_value(kind, value)).transpose();
            match (read(before)?, read(after)?) {
                (before, after) if credentials && before == after => {}
                (None, Some(Entity::Member(made))) => {
                    let (entity, etag) =
                        (Membership::new(&made.username, &made.on, Vec::new()), Entity::Member(made).etag());
                    changes.push(Change::Update { key, entity: Entity::Member(entity), etag: Some(etag) });
                }
                // It only spelled out a new name, which is undone by itself.
                (Some(Entity::Member(old)), Some(Entity::Member(new))) if old.username != new.username => {}
                (Some(entity), None) => changes.push(Change::Create(entity)),
                (Some(entity), Some(after)) => changes.push(Change::Update { key, entity, etag: Some(after.etag()) }),
                (None, after) => changes.push(Change::Delete { kind, key, etag: after.as_ref().map(Entity::etag) }),
            }
        }
        Ok(Self::new(changes).in_version(crate::model::LATEST_VERSION))
    }

    /// Says which version of the policy file its entities were written for. What a later one added stays as it is where
    /// an entity leaves it out, so that an older program never wipes it. Without this, that is version 1.
    #[must_use]
    pub fn in_version(self, version: u32) -> Self {
        Self { version: Some(version), ..self }
    }

    /// Whether to also delete every entity that the set does not list. That needs `rolegate.policy:edit`.
    #[must_use]
    pub fn pruning(self, prune: bool) -> Self {
        Self { prune, is_file: self.is_file || prune, ..self }
    }

    /// Makes the set `stale` if the policy has moved on from this revision.
    #[must_use]
    pub fn only_at_revision(self, base_revision: Option<u64>) -> Self {
        Self { base_revision, ..self }
    }

    /// Names the roles that people get by registering. Giving a role one of these keys is a reserved change.
    #[must_use]
    pub fn with_registration_roles(self, registration_roles: Vec<String>) -> Self {
        Self { registration_roles, ..self }
    }

    /// Says that a host application signs people in by name. Giving an account a name then counts as resetting it.
    #[must_use]
    pub fn where_names_sign_in(self, names_sign_in: bool) -> Self {
        Self { names_sign_in, ..self }
    }

    /// Whether it holds no change.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.reversal.steps.is_empty() && self.lending.is_none()
    }
}

#[ext(Departures)]
impl ChangeSet {
    /// Disables someone who has left. If the actor `has_provisioned` the account, what it holds does not matter.
    pub fn departure(username: &str, has_provisioned: bool) -> Self {
        Self { is_departure: has_provisioned, ..switch(Kind::User, username, false).into() }
    }
}

/// Enables or disables a user or a role.
pub fn switch(kind: Kind, key: &str, enabled: bool) -> Change {
    Change::Patch { kind, key: key.into(), patch: serde_json::json!({"enabled": enabled}), etag: None }
}

impl From<Change> for ChangeSet {
    fn from(change: Change) -> Self {
        Self::new(vec![change])
    }
}

#[derive(Clone, Debug)]
pub(super) enum Lending {
    Approve { loan: Loan, until: i64 },
    HandBack { loan: Loan, until: i64 },
}

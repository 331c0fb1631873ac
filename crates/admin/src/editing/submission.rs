//! What a page asks to have previewed or saved.

use leptos::{prelude::*, server_fn::codec::Json};
#[cfg(feature = "ssr")]
use rolegate_core::internal::builtin;
use rolegate_core::{Assignment, Kind, PolicyFile, report::Outcome, unused::Removal};
use rolegate_leptos::{Failure, require};
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use {
    crate::text::{t, tf},
    rolegate_axum::Access,
    rolegate_core::{
        Change, ChangeSet, Entity, Error,
        internal::{Intents, apply_draft, switch, without_credentials},
        text,
    },
    rolegate_leptos::access,
};

use super::{
    bulk::{Bulk, Deed},
    entry::AnyEntity,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Step {
    /// A user's password is a temporary one.
    Create {
        entity: AnyEntity,
        password: Option<String>,
    },
    Update {
        key: String,
        entity: AnyEntity,
        etag: String,
    },
    SetEnabled {
        kind: Kind,
        key: String,
        enabled: bool,
    },
    /// Gives a role for good unless the user has it now, or takes it whatever its dates.
    SetRole {
        username: String,
        role: String,
        held: bool,
    },
    /// Gives a role on a place with these dates, or takes it there.
    SetRoleOn {
        username: String,
        on: String,
        assignment: Assignment,
        held: bool,
    },
    /// Takes all of a user's roles on a place.
    Leave {
        username: String,
        on: String,
    },
    Delete {
        kind: Kind,
        key: String,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Submission {
    Steps(Vec<Step>),
    Bulk(Box<Bulk>),
    /// The id of an audit entry.
    Undo(i64),
    /// A learned draft, as it was edited.
    Draft(Box<PolicyFile>),
    /// What a finding of unused access is about.
    TakeBack(Removal),
}

impl From<Step> for Submission {
    fn from(step: Step) -> Self {
        Self::Steps(vec![step])
    }
}

impl Submission {
    pub fn deletes(&self) -> bool {
        match self {
            Self::Steps(steps) => steps.iter().any(|step| matches!(step, Step::Delete { .. })),
            Self::Bulk(bulk) => matches!(bulk.deed, Deed::Delete),
            _ => false,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Submitted {
    pub outcome: Outcome,
    /// What it does, as a notice says it afterwards.
    pub summary: String,
}

/// Previews or saves. The store checks the caller's rights and every rule.
#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "submit", input = Json, output = crate::ui::Reply)]
pub async fn submit(
    submission: Submission,
    dry_run: bool,
    revision: Option<u64>,
    offset: u32,
) -> Result<Submitted, Failure> {
    let access = access()?;
    let (store, author, language) = (access.store(), access.author()?, access.language());
    let (is_undo, mut deed, mut left_out) = (matches!(submission, Submission::Undo(_)), submission.deed(), Vec::new());
    if let Some(Deed::SetRole { role, .. }) = &mut deed {
        *role = access.reader()?.titles(Kind::Role, [role.as_str()]).remove(role).unwrap_or_else(|| role.clone());
    }
    let mut deleted = None;
    let changes = match submission {
        Submission::Undo(entry) => store.inverse(author.actor(), entry).await?,
        Submission::Draft(draft) => apply_draft(*draft)?,
        Submission::TakeBack(removal) => access.reader()?.removal(&removal)?,
        Submission::Bulk(bulk) => {
            let (changes, notes) = access.read(move |reader| bulk.within_reach(reader)).await?;
            left_out = notes;
            deleted = deletions(&changes);
            ChangeSet::new(changes).in_version(rolegate_core::internal::LATEST_VERSION)
        }
        Submission::Steps(steps) if !(1..=1000).contains(&steps.len()) => {
            return Err(Error::invalid(text!("choose 1 to 1,000 items")).into());
        }
        Submission::Steps(steps) => {
            let mut changes = Vec::new();
            for step in steps {
                changes.push(step.into_change(&access).await?);
            }
            deleted = deletions(&changes);
            ChangeSet::new(changes).in_version(rolegate_core::internal::LATEST_VERSION)
        }
    };
    let changes = changes.only_at_revision(revision);
    let plan = if dry_run { store.preview(&author, changes).await? } else { store.write(&author, changes).await? };
    let mut outcome =
        rolegate_store::blocking(move || plan.outcome(dry_run, &crate::ui::window_at(offset), language)).await?;
    outcome.warnings.splice(..0, left_out.iter().map(|note| note.render(language)));
    let summary = if is_undo { t("Undone").into() } else { deleted.unwrap_or_else(|| summary(deed, &outcome)) };
    Ok(Submitted { outcome, summary })
}

#[cfg(feature = "ssr")]
impl Submission {
    /// The one thing that it does, if that has words of its own.
    fn deed(&self) -> Option<Deed> {
        match self {
            Self::Bulk(bulk) => Some(bulk.deed.clone()),
            Self::Steps(steps) => match &steps[..] {
                [Step::SetRole { role, held, .. }] => Some(Deed::SetRole { role: role.clone(), held: *held }),
                [Step::SetRoleOn { assignment, held, .. }] => {
                    Some(Deed::SetRole { role: assignment.role.clone(), held: *held })
                }
                [Step::SetEnabled { enabled, .. }] => Some(Deed::SetEnabled(*enabled)),
                _ => None,
            },
            _ => None,
        }
    }
}

/// The summary of changes that only delete. What goes with each entity is not counted.
#[cfg(feature = "ssr")]
fn deletions(changes: &[Change]) -> Option<String> {
    match changes {
        [Change::Delete { key, .. }] => Some(tf("Deleted {0}", &[key])),
        _ => changes
            .iter()
            .all(|it| matches!(it, Change::Delete { .. }))
            .then(|| tf("Deleted {0}", &[&changes.len().to_string()])),
    }
}

/// It goes by what has changed, and not by what was asked for. A role in `deed` is named by its title.
#[cfg(feature = "ssr")]
fn summary(deed: Option<Deed>, outcome: &Outcome) -> String {
    let (count, only) = (outcome.changes.total, outcome.changes.items.first().filter(|_| outcome.changes.total == 1));
    let entity = only.map(|edit| match edit.kind {
        Kind::Public => t("Public paths").to_owned(),
        _ => edit.key.clone(),
    });
    let person = only.and_then(|edit| edit.after.as_ref().or(edit.before.as_ref())?.get("username")?.as_str());
    let number = count.to_string();
    match (deed, only.zip(entity)) {
        (Some(Deed::SetRole { role, held }), _) => match (held, count, person) {
            (true, 0, _) => tf("Nothing changed: they have {0} already", &[&role]),
            (false, 0, _) => tf("Nothing changed: none of them has {0}", &[&role]),
            (true, _, Some(person)) => tf("Gave {0} to {1}", &[&role, person]),
            (false, _, Some(person)) => tf("Took {0} from {1}", &[&role, person]),
            (true, 1, None) => tf("Gave {0} to 1 person", &[&role]),
            (false, 1, None) => tf("Took {0} from 1 person", &[&role]),
            (true, ..) => tf("Gave {0} to {1} people", &[&role, &number]),
            (false, ..) => tf("Took {0} from {1} people", &[&role, &number]),
        },
        _ if count == 0 => t("Nothing changed").into(),
        (Some(Deed::SetEnabled(true)), only) => tf("Enabled {0}", &[&only.map_or(number, |(_, name)| name)]),
        (Some(Deed::SetEnabled(false)), only) => tf("Disabled {0}", &[&only.map_or(number, |(_, name)| name)]),
        (_, Some((edit, name))) if edit.kind != Kind::Member && edit.before.is_none() => tf("Created {0}", &[&name]),
        (_, Some((_, name))) => tf("Saved {0}", &[&name]),
        _ if count == 1 => t("Saved 1 change").into(),
        _ => tf("Saved {0} changes", &[&number]),
    }
}

#[cfg(feature = "ssr")]
impl Step {
    async fn into_change(self, access: &Access) -> rolegate_core::Result<Change> {
        Ok(match self {
            Self::Create { entity, password } => {
                let mut entity = without_credentials(entity.into_core())?;
                access.reader()?.require_for(entity.kind(), builtin::ADD)?;
                if let (Entity::User(user), Some(password)) = (&mut entity, password) {
                    let mut credentials =
                        access.store().new_credentials_by(&access.author()?, &user.username, &password).await?;
                    credentials.temporary = true;
                    user.credentials = Some(Box::new(credentials));
                }
                Change::Create(entity)
            }
            Self::Update { key, entity, etag } => {
                Change::Update { key, entity: without_credentials(entity.into_core())?, etag: Some(etag) }
            }
            Self::SetEnabled { kind, key, enabled } => switch(kind, &key, enabled),
            Self::SetRole { username, role, held: true } => access.reader()?.assign(&username, &role)?,
            Self::SetRole { username, role, held: false } => access.reader()?.unassign(&username, &role)?,
            Self::SetRoleOn { username, on, assignment, held: true } => {
                access.reader()?.assign_on(&username, &on, assignment)?
            }
            Self::SetRoleOn { username, on, assignment, held: false } => {
                access.reader()?.unassign_on(&username, &on, &assignment)?
            }
            Self::Leave { username, on } => access.reader()?.leave(&username, &on)?,
            Self::Delete { kind, key } => Change::Delete { kind, key, etag: None },
        })
    }
}

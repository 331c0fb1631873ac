use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{
    Assignment, Kind, PolicyFile, Query, Question,
    report::{Choice, Outcome},
    unused::Removal,
};
use rolegate_leptos::Failure;
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use {
    rolegate_axum::Access,
    rolegate_core::{
        Change, ChangeSet, Entity, Error, Reader, Remedy,
        internal::{Intents, TypedRecord, TypedRecords, apply_draft, without_credentials},
        text,
    },
    rolegate_leptos::access,
};

use super::entry::{AnyEntity, Entry, Listing};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Offer {
    Any(Kind),
    /// The roles that the viewer may give to a user or a role with this owner.
    GrantableRoles {
        receiver: Kind,
        owner: Option<String>,
    },
    /// The roles that the viewer may give on a place.
    RolesOn(String),
}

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
    Delete {
        kind: Kind,
        key: String,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Submission {
    Steps(Vec<Step>),
    /// The id of an audit entry.
    Undo(i64),
    /// A learned draft, as it was edited.
    Draft(Box<PolicyFile>),
    /// The smallest change that lets this request through.
    Remedy(Box<Question>),
    /// What a finding of unused access is about.
    TakeBack(Removal),
}

impl Submission {
    pub fn deletes(&self) -> bool {
        matches!(self, Self::Steps(steps) if steps.iter().any(|step| matches!(step, Step::Delete { .. })))
    }
}

#[server(prefix = "/rbac/fn", endpoint = "list_entities", input = Json, output = crate::ui::Reply)]
pub async fn list_entities(kind: Kind, query: Query) -> Result<Listing, Failure> {
    let (access, mut query) = (access()?, query);
    let list = move |reader: &Reader<'_>| {
        let mut page = reader.list_typed(kind, &query)?;
        if page.items.is_empty() && query.offset > 0 {
            let size = query.window()?.len().max(1) as u32;
            query.offset = (page.total as u32).saturating_sub(1) / size * size;
            page = reader.list_typed(kind, &query)?;
        }
        let ids: Vec<i64> = page.items.iter().map(|record| record.id).collect();
        let entries = page.items.into_iter().map(|record| entry(reader, record)).collect::<Result<_, _>>()?;
        Ok((Listing { entries, total: page.total, offset: query.offset }, ids))
    };
    let (mut listing, ids) = access.read(list).await?;
    if kind == Kind::User {
        let names: Vec<&str> = listing.entries.iter().map(|entry| entry.key.as_str()).collect();
        let last = access.store().last_sign_ins(access.author()?.actor(), &names).await?;
        listing.entries.iter_mut().zip(ids).for_each(|(entry, id)| entry.last_sign_in = last.get(&id).copied());
    }
    Ok(listing)
}

#[server(prefix = "/rbac/fn", endpoint = "read_entity", input = Json, output = crate::ui::Reply)]
pub async fn read_entity(kind: Kind, key: String) -> Result<Entry, Failure> {
    let access = access()?;
    let reader = access.reader()?;
    Ok(entry(&reader, reader.get_typed(kind, &key)?)?)
}

#[cfg(feature = "ssr")]
fn entry(reader: &Reader<'_>, record: TypedRecord) -> rolegate_core::Result<Entry> {
    let TypedRecord { key, entity, etag, builtin, members, has_password, ancestors, warning, .. } = record;
    let entity = AnyEntity::from_core(entity);
    let entity = entity.ok_or_else(|| Error::invalid(text!("this kind of entity has no page")))?;
    let (roles, place): (Vec<&String>, _) = match &entity {
        AnyEntity::User(user) => (
            user.roles.iter().map(|assignment| &assignment.role).collect(),
            user.department.as_deref().map(|key| (Kind::Department, key)),
        ),
        AnyEntity::Permission(permission) => (Vec::new(), Some((Kind::Group, permission.group.as_str()))),
        _ => (Vec::new(), None),
    };
    let role_titles = reader.titles(Kind::Role, roles.into_iter().map(String::as_str));
    let place_title = place.and_then(|(kind, key)| reader.titles(kind, [key]).remove(key));
    let last_sign_in = None;
    Ok(Entry {
        key,
        entity,
        etag,
        builtin,
        members,
        has_password,
        ancestors,
        warning,
        last_sign_in,
        role_titles,
        place_title,
    })
}

#[server(prefix = "/rbac/fn", endpoint = "read_title", input = Json, output = crate::ui::Reply)]
pub async fn read_title(kind: Kind, key: String) -> Result<Option<String>, Failure> {
    let access = access()?;
    let reader = access.reader()?;
    // Whoever lists or edits users is shown the titles of their roles and departments too.
    reader
        .require_for(kind, "show")
        .or_else(|_| reader.require_for(Kind::User, "show"))
        .or_else(|_| reader.require_for(Kind::User, "add"))?;
    Ok(reader.titles(kind, [key.as_str()]).remove(&key))
}

#[server(prefix = "/rbac/fn", endpoint = "pick", input = Json, output = crate::ui::Reply)]
pub async fn pick(offer: Offer, text: String) -> Result<Vec<Choice>, Failure> {
    let choose = move |reader: &Reader<'_>| match offer {
        Offer::Any(kind) => reader.pick(kind, &text),
        Offer::GrantableRoles { receiver, owner } => reader.pick_grantable_roles(receiver, owner.as_deref(), &text),
        Offer::RolesOn(place) => reader.pick_roles_on(&place, &text),
    };
    Ok(access()?.read(choose).await?)
}

/// Previews or saves. The store checks the caller's rights and every rule.
#[server(prefix = "/rbac/fn", endpoint = "submit", input = Json, output = crate::ui::Reply)]
pub async fn submit(
    submission: Submission,
    dry_run: bool,
    revision: Option<u64>,
    offset: u32,
) -> Result<Outcome, Failure> {
    let access = access()?;
    let (store, author, language) = (access.store(), access.author()?, access.language());
    let changes = match submission {
        Submission::Undo(entry) => store.inverse(author.actor(), entry).await?,
        Submission::Draft(draft) => apply_draft(*draft)?,
        Submission::TakeBack(removal) => access.reader()?.removal(&removal)?,
        Submission::Remedy(question) => {
            let username = question.user.clone().unwrap_or_default();
            match access.read(move |reader| reader.remedy(&question)).await? {
                Remedy::Role(role) => access.reader()?.assign(&username, &role)?.into(),
                Remedy::Draft(draft) => apply_draft(*draft)?,
                _ => return Err(Error::invalid(text!("only a user's request to a path can be fixed this way")).into()),
            }
        }
        Submission::Steps(steps) if !(1..=1000).contains(&steps.len()) => {
            return Err(Error::invalid(text!("choose 1 to 1,000 items")).into());
        }
        Submission::Steps(steps) => {
            let mut changes = Vec::new();
            for step in steps {
                changes.push(step.into_change(&access).await?);
            }
            ChangeSet::new(changes).in_version(2)
        }
    };
    let changes = changes.only_at_revision(revision);
    let plan = if dry_run { store.preview(&author, changes).await? } else { store.write(&author, changes).await? };
    Ok(rolegate_store::blocking(move || plan.outcome(dry_run, &crate::ui::window_at(offset), language)).await?)
}

#[cfg(feature = "ssr")]
impl Step {
    async fn into_change(self, access: &Access) -> rolegate_core::Result<Change> {
        Ok(match self {
            Self::Create { entity, password } => {
                let mut entity = without_credentials(entity.into_core())?;
                access.reader()?.require_for(entity.kind(), "add")?;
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
            Self::SetEnabled { kind, key, enabled } => {
                Change::Patch { kind, key, patch: serde_json::json!({"enabled": enabled}), etag: None }
            }
            Self::SetRole { username, role, held: true } => access.reader()?.assign(&username, &role)?,
            Self::SetRole { username, role, held: false } => access.reader()?.unassign(&username, &role)?,
            Self::SetRoleOn { username, on, assignment, held: true } => {
                access.reader()?.assign_on(&username, &on, assignment)?
            }
            Self::SetRoleOn { username, on, assignment, held: false } => {
                access.reader()?.unassign_on(&username, &on, &assignment)?
            }
            Self::Delete { kind, key } => Change::Delete { kind, key, etag: None },
        })
    }
}

//! What lists, editors and pickers read.

use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{Kind, Query, report::Choice};
use rolegate_leptos::{Failure, internal::ADMINISTERING, require};
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use {
    super::entry::{Barred, copy_of},
    crate::text::said,
    rolegate_core::{
        Change, Entity, Error, Reader,
        internal::{Obstacles, Receivers, TypedRecord, TypedRecords, builtin, rebased},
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
    /// The users whom the viewer may give this role.
    ReceiversOf(String),
}

impl Offer {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Any(kind) => *kind,
            Self::GrantableRoles { .. } | Self::RolesOn(_) => Kind::Role,
            Self::ReceiversOf(_) => Kind::User,
        }
    }
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "list_entities", input = Json, output = crate::ui::Reply)]
pub async fn list_entities(kind: Kind, query: Query) -> Result<Listing, Failure> {
    let (access, mut query) = (access()?, query);
    let language = access.language();
    let list = move |reader: &Reader<'_>| {
        let mut page = reader.list_typed(kind, &query)?;
        if page.items.is_empty() && query.offset > 0 {
            let size = query.window()?.len().max(1) as u32;
            query.offset = (page.total as u32).saturating_sub(1) / size * size;
            page = reader.list_typed(kind, &query)?;
        }
        let ids: Vec<i64> = page.items.iter().map(|record| record.id).collect();
        let entries = page.items.into_iter().map(|record| entry(reader, record, language)).collect::<Result<_, _>>()?;
        Ok((Listing { entries, total: page.total, offset: query.offset }, ids))
    };
    let (mut listing, ids) = access.read(list).await?;
    if kind == Kind::User {
        let names: Vec<&str> = listing.entries.iter().map(|entry| entry.key.as_str()).collect();
        let last = access.store().last_sign_ins(access.author()?.actor(), &names).await?;
        listing.entries.iter_mut().zip(ids).for_each(|(entry, id)| entry.last_sign_in = last.get(&id).copied());
    }
    if kind == Kind::Permission {
        mark_declared(&access, &mut listing.entries).await?;
    }
    Ok(listing)
}

#[cfg(feature = "ssr")]
async fn mark_declared(access: &rolegate_axum::Access, permissions: &mut [Entry]) -> rolegate_core::Result<()> {
    use rolegate_store::internal::Declarations;
    let declared = access.store().declared_permissions(access.author()?.actor()).await?;
    for entry in permissions {
        entry.in_code =
            declared.binary_search_by(|it| it.permission.cmp(&entry.key)).ok().map(|at| declared[at].clone());
    }
    Ok(())
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "read_entity", input = Json, output = crate::ui::Reply)]
pub async fn read_entity(kind: Kind, key: String) -> Result<Entry, Failure> {
    let access = access()?;
    let language = access.language();
    let read = move |reader: &Reader<'_>| {
        let mut entry = entry(reader, reader.get_typed(kind, &key)?, language)?;
        if let AnyEntity::Role(role) = &entry.entity {
            let mut copy = copy_of(role.clone());
            // The copy's own key may be taken, which would hide the refusal that is looked for.
            copy.key += &entry.etag;
            entry.barred.copy = said(reader.obstacle(Change::Create(Entity::Role(copy)).into()), language);
        }
        Ok(entry)
    };
    let mut entry = access.read(read).await?;
    if kind == Kind::Permission {
        mark_declared(&access, std::slice::from_mut(&mut entry)).await?;
    }
    Ok(entry)
}

/// An entity as it is now, and the same with what a form has changed of it since it was `base`.
#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "rebase_entity", input = Json, output = crate::ui::Reply)]
pub async fn rebase_entity(key: String, base: AnyEntity, mine: AnyEntity) -> Result<(Entry, AnyEntity), Failure> {
    let (access, base, mine) = (access()?, base.into_core(), mine.into_core());
    let language = access.language();
    let rebase = move |reader: &Reader<'_>| {
        let theirs = reader.get_typed(mine.kind(), &key)?;
        let merged = with_a_page(rebased(&base, &mine, &theirs.entity)?)?;
        Ok((entry(reader, theirs, language)?, merged))
    };
    Ok(access.read(rebase).await?)
}

#[cfg(feature = "ssr")]
fn with_a_page(entity: Entity) -> rolegate_core::Result<AnyEntity> {
    AnyEntity::from_core(entity).ok_or_else(|| Error::invalid(text!("this kind of entity has no page")))
}

#[cfg(feature = "ssr")]
fn entry(reader: &Reader<'_>, record: TypedRecord, language: rolegate_core::Language) -> rolegate_core::Result<Entry> {
    let TypedRecord { key, entity, etag, builtin, members, has_password, ancestors, warning, .. } = record;
    let (kind, entity) = (entity.kind(), with_a_page(entity)?);
    let roles: Vec<&String> = match &entity {
        AnyEntity::User(user) => user.roles.iter().map(|assignment| &assignment.role).collect(),
        AnyEntity::Role(role) => role.inherits.iter().chain(&role.requires).chain(&role.manages).collect(),
        AnyEntity::Constraint(constraint) => constraint.roles.iter().collect(),
        AnyEntity::App(app) => app.observers.iter().chain(&app.send_roles).flatten().collect(),
        _ => Vec::new(),
    };
    let (place, enabled) = match &entity {
        AnyEntity::User(user) => (user.department.as_deref().map(|key| (Kind::Department, key)), user.enabled),
        AnyEntity::Role(role) => (None, role.enabled),
        AnyEntity::Permission(permission) => (Some((Kind::Group, permission.group.as_str())), None),
        _ => (None, None),
    };
    let edit = said(reader.obstacle_to_editing(kind, &key), language);
    let barred = Barred {
        delete: said(reader.obstacle_to_deleting(kind, &key), language),
        switch: enabled
            .map_or_else(|| edit.clone(), |is_on| said(reader.obstacle_to_switching(kind, &key, !is_on), language)),
        edit,
        copy: None,
    };
    Ok(Entry {
        in_code: None,
        role_titles: reader.titles(Kind::Role, roles.into_iter().map(String::as_str)),
        place_title: place.and_then(|(kind, key)| reader.titles(kind, [key]).remove(key)),
        last_sign_in: None,
        key,
        entity,
        etag,
        builtin,
        members,
        has_password,
        ancestors,
        warning,
        barred,
    })
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "read_title", input = Json, output = crate::ui::Reply)]
pub async fn read_title(kind: Kind, key: String) -> Result<Option<String>, Failure> {
    let access = access()?;
    let reader = access.reader()?;
    // Whoever lists or edits users is shown the titles of their roles and departments too.
    reader
        .require_for(kind, builtin::SHOW)
        .or_else(|_| reader.require_for(Kind::User, builtin::SHOW))
        .or_else(|_| reader.require_for(Kind::User, builtin::ADD))?;
    Ok(reader.titles(kind, [key.as_str()]).remove(&key))
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "pick", input = Json, output = crate::ui::Reply)]
pub async fn pick(offer: Offer, text: String) -> Result<Vec<Choice>, Failure> {
    let choose = move |reader: &Reader<'_>| match offer {
        Offer::Any(kind) => reader.pick(kind, &text),
        Offer::GrantableRoles { receiver, owner } => reader.pick_grantable_roles(receiver, owner.as_deref(), &text),
        Offer::RolesOn(place) => reader.pick_roles_on(&place, &text),
        Offer::ReceiversOf(role) => reader.pick_receivers(&role, &text),
    };
    Ok(access()?.read(choose).await?)
}

//! An entity with what is known about it beyond its definition.

use crate::builtin::SHOW;
use easy_ext::ext;

use super::reader::Reader;
use crate::{
    Entity, Group, Kind, Page, Permission, Query, Result, Role, collections::Id, kinds::fixed, power::not_found,
    report::Record,
};

/// A [`Record`] whose entity is not JSON.
pub struct TypedRecord {
    pub id: i64,
    pub key: String,
    pub entity: Entity,
    pub etag: String,
    pub builtin: bool,
    pub members: u64,
    pub has_password: bool,
    pub ancestors: Vec<String>,
    pub warning: Option<String>,
}

impl TypedRecord {
    fn untyped(self) -> Record {
        let Self { id, key, entity, etag, builtin, members, has_password, ancestors, warning } = self;
        Record { id, key, entity: entity.to_value(), etag, builtin, members, has_password, ancestors, warning }
    }
}

impl Reader<'_> {
    /// One entity.
    pub fn get(&self, kind: Kind, key: &str) -> Result<Record> {
        self.get_typed(kind, key).map(TypedRecord::untyped)
    }

    /// The entities of a kind that match the query.
    pub fn list(&self, kind: Kind, query: &Query) -> Result<Page<Record>> {
        let page = self.list_typed(kind, query)?;
        Ok(Page::new(page.items.into_iter().map(TypedRecord::untyped).collect(), page.total))
    }

    pub(super) fn record(&self, kind: Kind, id: Id) -> Option<TypedRecord> {
        let policy = self.policy;
        let mut entity = policy.render(kind, id)?;
        let (etag, builtin) = (entity.etag(), fixed::is_builtin(kind, id));
        if let Entity::Group(Group { title, .. })
        | Entity::Permission(Permission { title, .. })
        | Entity::Role(Role { title, .. }) = &mut entity
            && builtin
            && !title.is_empty()
        {
            *title = policy.title(kind, id, self.language);
        }
        let warning = match kind {
            Kind::Permission => policy.permissions.data(id).and_then(|row| row.pattern.as_ref()?.warning()),
            Kind::App => policy.apps.data(id).and_then(|row| row.public.iter().find_map(|pattern| pattern.warning())),
            Kind::Public => {
                policy.public.data(id).and_then(|row| row.patterns.iter().find_map(|pattern| pattern.warning()))
            }
            _ => None,
        };
        Some(TypedRecord {
            id: id.into(),
            key: policy.keys(kind).name(id),
            entity,
            etag,
            builtin,
            members: self.members(kind, id) as u64,
            has_password: kind == Kind::User && policy.users.data(id).is_some_and(|user| user.has_password),
            ancestors: self.ancestors(kind, id),
            warning: warning.map(|warning| warning.render(self.language)),
        })
    }
}

#[ext(TypedRecords)]
impl Reader<'_> {
    pub fn get_typed(&self, kind: Kind, key: &str) -> Result<TypedRecord> {
        self.record(kind, self.authority.find(kind, key, SHOW)?).ok_or_else(|| not_found(kind, key))
    }

    /// The keys of the first entities that match, whatever page the query asks for.
    pub fn keys_matching(&self, kind: Kind, query: &Query, most: usize) -> Result<Page<String>> {
        let page = self.page_of(kind, query, 0..most)?;
        Ok(Page::new(page.items.into_iter().map(|id| self.policy.keys(kind).name(id)).collect(), page.total))
    }

    pub fn list_typed(&self, kind: Kind, query: &Query) -> Result<Page<TypedRecord>> {
        self.require_for(kind, SHOW)?;
        let page = self.page_of(kind, query, query.window()?)?;
        Ok(Page::new(page.items.into_iter().filter_map(|id| self.record(kind, id)).collect(), page.total))
    }
}

use std::sync::Arc;

use easy_ext::ext;

use super::{
    closure::Closures,
    indexes::Indexes,
    kept::{Findings, NameOrder},
    links::Links,
};
use crate::{
    Entity, Kind,
    collections::{Id, IdSet, Keys, Table},
    kinds::{
        AppRow, ConstraintRow, DepartmentRow, GroupRow, Lookup, Members, PermissionRow, PublicRow, RoleRow, UserRow,
        fixed,
    },
};

/// An immutable snapshot of every entity, indexed for decisions. Cloning it is cheap.
#[derive(Clone)]
pub struct Policy {
    pub(crate) revision: u64,
    pub(crate) public: Table<PublicRow>,
    pub(crate) groups: Table<GroupRow>,
    pub(crate) permissions: Table<PermissionRow>,
    pub(crate) departments: Table<DepartmentRow>,
    pub(crate) roles: Table<RoleRow>,
    pub(crate) constraints: Table<ConstraintRow>,
    pub(crate) users: Table<UserRow>,
    pub(crate) apps: Table<AppRow>,
    pub(crate) members: Members,
    pub(crate) links: Links,
    pub(crate) closures: Closures,
    pub(crate) indexes: Arc<Indexes>,
    /// The roles in any app's `observers` or `send_roles`.
    pub(crate) app_roles: IdSet,
    /// Groups in the order of the menu.
    pub(crate) group_order: Arc<Vec<Id>>,
    pub(crate) findings: Findings,
    pub(crate) name_order: NameOrder,
}

impl Policy {
    /// Without even the built-in entities, so it allows nothing.
    pub(crate) fn empty() -> Self {
        Self {
            revision: 0,
            public: Table::default(),
            groups: Table::default(),
            permissions: Table::default(),
            departments: Table::default(),
            roles: Table::default(),
            constraints: Table::default(),
            users: Table::default(),
            apps: Table::default(),
            members: Members::default(),
            links: Links::default(),
            closures: Closures::default(),
            indexes: Arc::default(),
            app_roles: IdSet::Empty,
            group_order: Arc::default(),
            findings: Findings::default(),
            name_order: NameOrder::default(),
        }
    }

    /// How many changes have led to it.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The entity with that key. This checks nobody's rights: see [`Policy::reader`].
    pub fn entity(&self, kind: Kind, key: &str) -> Option<Entity> {
        self.render(kind, self.keys(kind).id_of(key)?)
    }

    /// The id of an entity, which never changes and is never reused.
    pub fn id_of(&self, kind: Kind, key: &str) -> Option<i64> {
        self.keys(kind).id_of(key).map(i64::from)
    }

    /// The key of the entity with that id.
    pub fn key_of(&self, kind: Kind, id: i64) -> Option<&str> {
        self.keys(kind).key_of(id.try_into().ok()?)
    }

    /// How many entities of a kind there are, built-in ones included.
    pub fn count(&self, kind: Kind) -> usize {
        if kind == Kind::Member { self.members.len() } else { self.keys(kind).order().len() }
    }

    /// The highest id ever given out for a kind.
    pub fn last_id(&self, kind: Kind) -> u32 {
        self.keys(kind).last_id()
    }

    /// Whether a role exists, is shared, and gives no power over Rolegate itself or in an app's settings, even
    /// through disabled roles.
    pub fn is_ordinary_role(&self, key: &str) -> bool {
        self.roles.find(key).is_some_and(|role| {
            let closure = self.closures.potential(role.id);
            role.data.owner.is_none()
                && !closure.allow.any().overlaps(&fixed::PERMISSIONS)
                && !closure.reach.overlaps(&self.app_roles)
        })
    }

    /// The ids of the users with this email address, whatever the case of its ASCII letters. It reads every user.
    pub fn users_with_email(&self, email: &str) -> Vec<i64> {
        let theirs = self.users.iter().filter(|user| !email.is_empty() && user.data.email.eq_ignore_ascii_case(email));
        theirs.map(|user| user.id.into()).collect()
    }

    pub(crate) fn keys(&self, kind: Kind) -> &dyn Keys {
        match kind {
            Kind::Public => &self.public,
            Kind::Group => &self.groups,
            Kind::Permission => &self.permissions,
            Kind::Department => &self.departments,
            Kind::Role => &self.roles,
            Kind::Constraint => &self.constraints,
            Kind::User => &self.users,
            Kind::App => &self.apps,
            Kind::Member => &self.members,
        }
    }

    pub(crate) fn keys_mut(&mut self, kind: Kind) -> &mut dyn Keys {
        match kind {
            Kind::Public => &mut self.public,
            Kind::Group => &mut self.groups,
            Kind::Permission => &mut self.permissions,
            Kind::Department => &mut self.departments,
            Kind::Role => &mut self.roles,
            Kind::Constraint => &mut self.constraints,
            Kind::User => &mut self.users,
            Kind::App => &mut self.apps,
            Kind::Member => &mut self.members,
        }
    }

    /// The department or group above one.
    pub(crate) fn parent_of(&self, kind: Kind, id: Id) -> Option<Id> {
        match kind {
            Kind::Department => self.departments.data(id)?.parent,
            Kind::Group => self.groups.data(id)?.parent,
            _ => None,
        }
    }

    /// Whether a department is `ancestor` or lies below it.
    pub(crate) fn is_within(&self, department: Id, ancestor: Id) -> bool {
        std::iter::successors(Some(department), |id| self.departments.data(*id)?.parent).any(|id| id == ancestor)
    }

    pub(crate) fn order_groups(&mut self) {
        let mut order = self.groups.order().to_vec();
        order.sort_by_key(|id| self.group_rank(*id));
        self.group_order = Arc::new(order);
    }

    /// Sorts the application's groups by `order` and key, and the built-in ones after them.
    pub(crate) fn group_rank(&self, id: Id) -> (Id, i32, &str) {
        let builtin_rank = if fixed::is_builtin(Kind::Group, id) { id } else { 0 };
        (builtin_rank, self.groups.data(id).map_or(0, |group| group.order), self.groups.folded_of(id))
    }
}

#[ext(Owners)]
impl Policy {
    /// The id of a sub-account's owner.
    pub fn owner_of(&self, user_id: i64) -> Option<i64> {
        self.users.data(user_id.try_into().ok()?)?.owner.map(i64::from)
    }
}

impl Lookup for Policy {
    fn keys_of(&self, kind: Kind) -> &dyn Keys {
        self.keys(kind)
    }

    fn owner_of_role(&self, role: Id) -> Option<Id> {
        self.roles.data(role)?.owner
    }
}

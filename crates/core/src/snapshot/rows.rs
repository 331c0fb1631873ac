//! Puts rows into a policy and takes them out, keeping the links in step.

use super::policy::Policy;
use crate::{
    Code, Entity, Kind, Result,
    collections::{Id, IdSet, Table},
    kinds::{
        AppRow, ConstraintRow, DepartmentRow, GroupRow, PermissionRow, PublicRow, References, RoleRow, UserRow, maybe,
    },
    matching::Compiler,
};

impl Policy {
    /// Checks an entity's fields and references, and stores it in the row that already has its key.
    pub(crate) fn resolve(&mut self, id: Id, entity: &Entity, compiler: &mut Compiler) -> Result<()> {
        match entity {
            Entity::Public(public) => set(&mut self.public, id, PublicRow::new(public, compiler)?),
            Entity::App(app) => {
                let row = AppRow::new(app, id, self, compiler)?;
                set(&mut self.apps, id, row);
            }
            Entity::Group(group) => {
                let row = GroupRow::new(group, self)?;
                set(&mut self.groups, id, row);
            }
            Entity::Permission(permission) => {
                let row = PermissionRow::new(permission, id, self.permissions.data(id), self, compiler)?;
                self.set_permission(id, row);
            }
            Entity::Department(department) => self.set_department(id, DepartmentRow::new(department, self)?),
            Entity::Role(role) => self.set_role(id, RoleRow::new(role, self.roles.data(id), self)?),
            Entity::Constraint(constraint) => {
                let row = ConstraintRow::new(constraint, self)?;
                set(&mut self.constraints, id, row);
            }
            Entity::User(user) => self.set_user(id, UserRow::new(user, self.users.data(id), self)?),
            Entity::Member(member) => self.resolve_member(id, member, Code::Invalid)?,
        }
        Ok(())
    }

    /// A row in the shape of a policy file, with every list sorted.
    pub(crate) fn render(&self, kind: Kind, id: Id) -> Option<Entity> {
        let key = self.keys(kind).key_of(id)?.to_owned();
        Some(match kind {
            Kind::Public => Entity::Public(self.public.data(id)?.render()),
            Kind::App => Entity::App(self.apps.data(id)?.render(key, id, self)),
            Kind::Group => Entity::Group(self.groups.data(id)?.render(key, self)),
            Kind::Permission => Entity::Permission(self.permissions.data(id)?.render(key, self)),
            Kind::Department => Entity::Department(self.departments.data(id)?.render(key, self)),
            Kind::Role => Entity::Role(self.roles.data(id)?.render(key, self)),
            Kind::Constraint => Entity::Constraint(self.constraints.data(id)?.render(key, self)),
            Kind::User => Entity::User(self.users.data(id)?.render(key, self)),
            Kind::Member => Entity::Member(self.members.get(id)?.render(self)),
        })
    }

    pub(crate) fn references(&self, kind: Kind, id: Id) -> Option<References> {
        Some(match kind {
            Kind::Public => Vec::new(),
            Kind::App => self.apps.data(id)?.references(),
            Kind::Group => self.groups.data(id)?.references(),
            Kind::Permission => self.permissions.data(id)?.references(),
            Kind::Department => self.departments.data(id)?.references(),
            Kind::Role => self.roles.data(id)?.references(),
            Kind::Constraint => self.constraints.data(id)?.references(),
            Kind::User => self.users.data(id)?.references(),
            Kind::Member => self.members.get(id)?.references(),
        })
    }

    pub(crate) fn set_permission(&mut self, id: Id, row: PermissionRow) {
        if let Some(old) = self.permissions.data_mut(id) {
            self.links.group_permissions.relink(id, &IdSet::one(old.group), &IdSet::one(row.group));
            *old = row;
        }
    }

    pub(crate) fn set_department(&mut self, id: Id, row: DepartmentRow) {
        if let Some(old) = self.departments.data_mut(id) {
            self.links.subdepartments.relink(id, &maybe(old.parent), &maybe(row.parent));
            *old = row;
        }
    }

    pub(crate) fn set_role(&mut self, id: Id, row: RoleRow) {
        if let Some(old) = self.roles.data_mut(id) {
            self.links.heirs.relink(id, &old.inherits, &row.inherits);
            self.links.inheriting.set(id, !row.inherits.is_empty());
            self.links.mapped_roles.set(id, !row.external_groups.is_empty());
            self.links.requestable.set(id, row.requestable.is_some());
            self.links.allowing_roles.relink(id, &old.allow, &row.allow);
            self.links.owned_roles.relink(id, &maybe(old.owner), &maybe(row.owner));
            *old = row;
        }
    }

    pub(crate) fn set_user(&mut self, id: Id, row: UserRow) {
        if let Some(old) = self.users.data_mut(id) {
            self.links.members.relink(id, &old.roles(), &row.roles());
            self.links.ending.set(id, row.terms.iter().any(|term| term.until != i64::MAX));
            self.links.disabled_users.set(id, !row.enabled);
            self.links.staff.relink(id, &maybe(old.owner), &maybe(row.owner));
            self.links.department_users.relink(id, &maybe(old.department), &maybe(row.department));
            *old = row;
        }
    }

    /// Removes a row and its own references. References to it are the caller's concern.
    pub(crate) fn remove(&mut self, kind: Kind, id: Id) {
        match kind {
            Kind::Permission => self.set_permission(id, PermissionRow::default()),
            Kind::Department => self.set_department(id, DepartmentRow::default()),
            Kind::Role => self.set_role(id, RoleRow::default()),
            // Enabled, or the id would be left behind in `disabled_users`.
            Kind::User => self.set_user(id, UserRow { enabled: true, ..UserRow::default() }),
            Kind::Member => self.remove_member(id),
            Kind::Public | Kind::Group | Kind::Constraint | Kind::App => {}
        }
        self.keys_mut(kind).remove(id);
    }
}

fn set<T: Clone + Default>(table: &mut Table<T>, id: Id, row: T) {
    if let Some(data) = table.data_mut(id) {
        *data = row;
    }
}

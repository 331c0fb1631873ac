//! The rules that every change must keep, one to a file. Each looks only at what the change can have affected.

mod escalation;
mod last_admin;
mod max_members;
mod ownership;
mod prerequisite;
mod separation;

use smallvec::SmallVec;

use super::{
    Policy,
    authority::{Authority, Extent},
    closure::Closure,
    ids::{Id, IdSet},
    rows::{PermissionRow, UserRow, moments},
    table::Keys,
    write::Touched,
};
use crate::{Kind, Result, Scope};

pub(crate) use escalation::check_account;

/// A policy before and after a change, and what lies between.
pub(crate) struct Transition<'a> {
    pub before: &'a Policy,
    pub after: &'a Policy,
    pub changed: &'a Touched,
    pub now: i64,
    /// Permissions that are deleted, or have another pattern, methods, group or action.
    pub redefined: IdSet,
    /// Roles and users that may hold or manage something else than before.
    pub roles: IdSet,
    pub users: IdSet,
    /// Departments that have come to include, or ceased to include, one that already existed.
    reshaped: IdSet,
    widened: IdSet,
}

impl<'a> Transition<'a> {
    pub fn new(before: &'a Policy, after: &'a Policy, changed: &'a Touched, stale_roles: &IdSet, now: i64) -> Self {
        let meaning = |policy: &'a Policy, id| {
            let of = |row: &'a PermissionRow| {
                (row.pattern_source(), &row.methods, policy.groups.folded_of(row.group), &row.action)
            };
            policy.permissions.data(id).map(of)
        };
        let is_redefined = |id: &Id| meaning(before, *id).is_some_and(|old| Some(old) != meaning(after, *id));
        let redefined: IdSet = changed[Kind::Permission].iter().filter(is_redefined).collect();

        let mut roles = stale_roles.clone();
        if !roles.is_empty() || !redefined.is_empty() {
            let concerned = after.roles.iter().filter(|row| {
                row.data.manages.overlaps(stale_roles)
                    || row.data.allow.overlaps(&redefined)
                    || row.data.deny.overlaps(&redefined)
            });
            roles.add(&after.links.heirs.descend(&concerned.map(|row| row.id).collect()));
        }

        let (mut reshaped, mut widened) = (IdSet::Empty, IdSet::Empty);
        for moved in before
            .departments
            .among(&changed[Kind::Department])
            .filter(|row| after.departments.data(row.id).is_some_and(|new| new.parent != row.data.parent))
        {
            let [old, new]: [IdSet; 2] = [before, after].map(|policy| {
                std::iter::successors(Some(moved.id), |id| policy.departments.data(*id)?.parent).collect()
            });
            widened.add(&new.minus(&old));
            reshaped.add(&new.minus(&old).union(&old.minus(&new)));
        }

        let mut users = changed[Kind::User].union(&after.links.members.of_any(&roles));
        users.add(&after.links.department_users.of_any(&reshaped));
        users.add(&after.links.staff.of_any(&users));
        Self { before, after, changed, now, redefined, roles, users, reshaped, widened }
    }

    /// `edited` holds the accounts that the actor asked to edit, delete or reset.
    pub fn check(&self, authority: &Authority<'_>, edited: &IdSet, visible: &Extent) -> Result<()> {
        ownership::check(self)?;
        if let Some(ceiling) = authority.ceiling() {
            escalation::check(self, &ceiling, edited, visible)?;
        }
        separation::check(self, visible)?;
        max_members::check(self, visible)?;
        prerequisite::check(self, visible)?;
        last_admin::check(self)
    }

    /// The times at which what a user holds can change, on either side.
    pub fn moments(&self, user: Id) -> SmallVec<[i64; 4]> {
        moments([self.before, self.after].into_iter().flat_map(|policy| policy.with_owner(user)), self.now)
    }

    /// The narrowest scope that covers other rows for this user than it did.
    pub fn moved_rows(&self, user: Id) -> Option<Scope> {
        self.rows_differ(user, &self.reshaped)
    }

    /// The narrowest scope that covers rows for this user that it did not.
    fn new_rows(&self, user: Id) -> Option<Scope> {
        self.rows_differ(user, &self.widened)
    }

    fn rows_differ(&self, user: Id, trees: &IdSet) -> Option<Scope> {
        let (old, new) = (self.before.users.data(user)?, self.after.users.data(user)?);
        if old.owner != new.owner {
            Some(Scope::Own)
        } else if old.department != new.department {
            Some(Scope::Department)
        } else {
            new.department.is_some_and(|id| trees.contains(id)).then_some(Scope::DepartmentTree)
        }
    }
}

impl Policy {
    fn with_owner(&self, user: Id) -> impl Iterator<Item = &UserRow> {
        let user = self.users.data(user);
        user.into_iter().chain(user.and_then(|user| self.users.data(user.owner?)))
    }

    /// One part of the closures of a user's assignments that have not ended, with disabled roles counted.
    fn gather(&self, user: &UserRow, now: i64, part: fn(&Closure) -> &IdSet) -> IdSet {
        user.unended(now).fold(IdSet::Empty, |all, term| all.union(part(self.closures.potential(term.role))))
    }

    /// Says through which assignments a user reaches some roles, such as "lead → cashier, clerk".
    fn routes(&self, user: &UserRow, now: i64, roles: &IdSet) -> String {
        let route = |role: Id| {
            let term = user.unended(now).find(|term| self.closures.potential(term.role).reach.contains(role))?;
            Some(self.lineage(term.role, role, super::rights::Lens::Potential).join(" → "))
        };
        roles.iter().filter_map(route).take(10).collect::<Vec<_>>().join(", ")
    }

    /// Lists the users who break a rule, each with their routes to the roles at fault.
    fn offenders(&self, users: &[Id], now: i64, roles: &IdSet, visible: &Extent) -> crate::Message {
        let routes = |id| self.users.data(id).map(|user| self.routes(user, now, roles)).unwrap_or_default();
        self.roll_call_with(users, visible, |id| format!("{} ({})", self.users.name(id), routes(id)))
    }
}

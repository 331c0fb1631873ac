//! The difference between two policies, as far as it can bear on anyone.

use smallvec::SmallVec;

use crate::{
    Kind, Policy, Scope,
    collections::{Id, IdSet, Keys, Pages},
    kinds::{PermissionRow, Touched, UserRow, moments},
};

/// A policy before and after a change, and what lies between.
pub(crate) struct Transition<'a> {
    pub before: &'a Policy,
    pub after: &'a Policy,
    pub changed: &'a Touched,
    pub now: i64,
    /// Permissions that are deleted, or have another pattern, exceptions, place, methods, group, action or app.
    pub redefined: IdSet,
    /// Roles and users that may hold or manage something else than before.
    pub roles: IdSet,
    pub users: IdSet,
    /// Memberships that may give something else than before, the deleted ones included.
    pub memberships: IdSet,
    /// Departments that have come to include, or ceased to include, one that already existed.
    pub reshaped: IdSet,
    /// For each department, the moved ones that have come to lie below it.
    pub arrivals: Pages<IdSet>,
    /// The keys of the roles that people get by registering.
    pub registration_roles: &'a [String],
}

impl<'a> Transition<'a> {
    pub fn new(before: &'a Policy, after: &'a Policy, changed: &'a Touched, stale_roles: &IdSet, now: i64) -> Self {
        let meaning = |policy: &'a Policy, id| {
            let of = |row: &'a PermissionRow| {
                (row.meaning(), policy.groups.folded_of(row.group), policy.app_of_permission(id))
            };
            policy.permissions.data(id).map(of)
        };
        let is_redefined = |id: &Id| meaning(before, *id).is_some_and(|old| Some(old) != meaning(after, *id));
        let moved = before.links.group_permissions.of_any(&after.moved_groups(before, changed));
        let redefined: IdSet = changed[Kind::Permission].union(&moved).iter().filter(is_redefined).collect();

        let mut roles = stale_roles.clone();
        if !roles.is_empty() || !redefined.is_empty() {
            let concerned = after.roles.iter().filter(|row| {
                row.data.manages.overlaps(stale_roles)
                    || row.data.allow.overlaps(&redefined)
                    || row.data.deny.overlaps(&redefined)
            });
            roles.add(&after.links.heirs.descend(&concerned.map(|row| row.id).collect()));
        }

        let (mut reshaped, mut arrivals) = (IdSet::Empty, Pages::default());
        for moved in before
            .departments
            .among(&changed[Kind::Department])
            .filter(|row| after.departments.data(row.id).is_some_and(|new| new.parent != row.data.parent))
        {
            let [old, new]: [IdSet; 2] = [before, after].map(|policy| {
                std::iter::successors(Some(moved.id), |id| policy.departments.data(*id)?.parent).collect()
            });
            arrivals.relink(moved.id, &IdSet::Empty, &new.minus(&old));
            reshaped.add(&new.minus(&old).union(&old.minus(&new)));
        }

        let mut users = changed[Kind::User].union(&after.links.members.of_any(&roles));
        users.add(&after.links.department_users.of_any(&reshaped));
        // Last, since whatever affects an owner affects their sub-accounts.
        users.add(&after.links.staff.of_any(&users));
        let memberships = memberships_concerned(before, after, changed, &roles, &users);
        Self {
            before,
            after,
            changed,
            now,
            redefined,
            roles,
            users,
            memberships,
            reshaped,
            arrivals,
            registration_roles: &[],
        }
    }

    /// The times at which what a user holds can change, on either side.
    pub fn moments(&self, user: Id) -> SmallVec<[i64; 4]> {
        moments([self.before, self.after].into_iter().flat_map(|policy| policy.with_owner(user)), self.now)
    }

    /// The narrowest scope that covers other rows for this user than it did.
    pub fn moved_rows(&self, user: Id) -> Option<Scope> {
        let (old, new) = (self.before.users.data(user)?, self.after.users.data(user)?);
        if old.owner != new.owner {
            Some(Scope::Own)
        } else if old.department != new.department {
            Some(Scope::Department)
        } else {
            new.department.is_some_and(|id| self.reshaped.contains(id)).then_some(Scope::DepartmentTree)
        }
    }
}

impl Policy {
    pub(super) fn with_owner(&self, user: Id) -> impl Iterator<Item = &UserRow> {
        let user = self.users.data(user);
        user.into_iter().chain(user.and_then(|user| self.users.data(user.owner?)))
    }
}

/// `roles` and `users` are those that may hold something else than before.
fn memberships_concerned(before: &Policy, after: &Policy, changed: &Touched, roles: &IdSet, users: &IdSet) -> IdSet {
    let mut ids = changed[Kind::Member].union(&after.memberships_with(roles).into_iter().map(|row| row.id).collect());
    // A user's other roles bear on their places only by a deny, or by what an owner passes on.
    let standing = |policy: &Policy, id| {
        let user = policy.users.data(id)?;
        let is_plain =
            user.owner.is_none() && user.terms.iter().all(|term| policy.closures.potential(term.role).deny.is_empty());
        is_plain.then_some(user.enabled)
    };
    for user in after.users.among(users).filter(|user| user.data.places.is_some()) {
        if standing(after, user.id).is_none_or(|enabled| standing(before, user.id) != Some(enabled)) {
            after.memberships(user.id).for_each(|row| ids.insert(row.id));
        }
    }
    let rows = ids.iter().flat_map(|id| [before, after].map(|policy| policy.members.get(id))).flatten();
    let of_staff = rows
        .flat_map(|row| after.links.staff.of(row.user).iter().filter_map(|staff| after.membership(staff, &row.place)));
    ids.union(&of_staff.map(|row| row.id).collect())
}

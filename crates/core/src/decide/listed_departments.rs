//! The departments that roles list, whose rows their permissions cover beside those of the scope.

use super::subject::Subject;
use crate::{
    Policy,
    collections::{Id, IdSet},
    snapshot::Closure,
};

/// For each role that lists departments: those, and the permissions that it allows over them.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct ListedDepartments(Vec<(IdSet, IdSet)>);

impl ListedDepartments {
    pub fn of(policy: &Policy, closure: &Closure) -> Self {
        let roles = policy.roles.among(&closure.choosing);
        Self(roles.map(|role| (role.data.departments.clone(), role.data.allow.clone())).collect())
    }

    pub fn add(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// What is left for these permissions.
    pub fn within(mut self, permissions: &IdSet) -> Self {
        self.0.iter_mut().for_each(|(_, allowed)| *allowed = allowed.intersection(permissions));
        self.0.retain(|(_, allowed)| !allowed.is_empty());
        self
    }

    /// Each department with some permissions over it. One may come more than once.
    pub fn iter(&self) -> impl Iterator<Item = (Id, &IdSet)> {
        self.0.iter().flat_map(|(departments, allowed)| departments.iter().map(move |id| (id, allowed)))
    }

    /// The permissions over one department.
    pub fn over(&self, department: Id) -> IdSet {
        let covering = self.0.iter().filter(|(departments, _)| departments.contains(department));
        covering.fold(IdSet::Empty, |all, (_, allowed)| all.union(allowed))
    }

    /// The departments that any of these permissions covers.
    pub fn departments_for(&self, permissions: &IdSet) -> IdSet {
        let covering = self.0.iter().filter(|(_, allowed)| allowed.overlaps(permissions));
        covering.fold(IdSet::Empty, |all, (departments, _)| all.union(departments))
    }

    /// The permissions that cover other departments there than here.
    pub fn differences(&self, other: &Self) -> IdSet {
        self.beyond(other).union(&other.beyond(self))
    }

    /// The permissions that cover a department here, and not there.
    pub fn beyond(&self, other: &Self) -> IdSet {
        if self == other {
            return IdSet::Empty;
        }
        self.iter().fold(IdSet::Empty, |all, (id, allowed)| all.union(&allowed.minus(&other.over(id))))
    }
}

impl Subject<'_> {
    /// What the active roles list, whatever is denied. A sub-account works on no rows but its owner's, so it has none.
    pub(crate) fn listed_departments(&self) -> ListedDepartments {
        let mut departments = ListedDepartments::default();
        for role in self.active().filter(|role| self.user.data.owner.is_none() && !role.closure.choosing.is_empty()) {
            departments.add(ListedDepartments::of(self.policy, role.closure));
        }
        departments
    }
}

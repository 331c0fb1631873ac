//! Whether a user holds an action, and over which rows.

use easy_ext::ext;

use super::subject::Subject;
use crate::{
    Policy, Reason, Scope,
    collections::{Id, IdSet, Keys},
};

/// The rows that a held action covers. From [`Subject::grant`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a grant says which rows are covered; check them, or write `let _ =` if there are none"]
pub struct Grant {
    pub scope: Scope,
    /// The user whose rows count as own: the holder, or a sub-account's owner.
    pub owner_id: i64,
    /// The departments whose rows are covered too, in ascending order: those of the scope, and those that roles list.
    /// Empty if the scope is all rows.
    pub department_ids: Vec<i64>,
}

impl Grant {
    /// Whether a row with this owner and department is covered.
    pub fn covers(&self, owner_id: i64, department_id: Option<i64>) -> bool {
        self.scope == Scope::All
            || owner_id == self.owner_id
            || department_id.is_some_and(|id| self.department_ids.binary_search(&id).is_ok())
    }
}

impl Subject<'_> {
    /// Whether a held permission has this group and action.
    pub fn can(&self, group: &str, action: &str) -> bool {
        self.policy.permissions_for(group, action).any(|id| self.holds(id))
    }

    /// The rows that this action covers, if it is held.
    pub fn grant(&self, group: &str, action: &str) -> Option<Grant> {
        let held: IdSet = self.policy.permissions_for(group, action).filter(|id| self.holds(*id)).collect();
        let widest =
            held.iter().flat_map(|id| self.active().filter_map(move |role| role.closure.allow.scope_of(id))).max()?;
        let user = &self.user.data;
        let (scope, mut departments) = match (widest, user.department) {
            _ if user.owner.is_some() => (Scope::Own, IdSet::Empty),
            (Scope::All, _) => (Scope::All, IdSet::Empty),
            (Scope::Own, _) | (_, None) => (Scope::Own, IdSet::Empty),
            (Scope::Department, Some(id)) => (widest, IdSet::one(id)),
            (Scope::DepartmentTree, Some(id)) => (widest, self.policy.links.subdepartments.descend(&IdSet::one(id))),
        };
        if scope != Scope::All {
            departments.add(&self.listed_departments().departments_for(&held));
        }
        let owner_id = user.owner.unwrap_or(self.user.id).into();
        Some(Grant { scope, owner_id, department_ids: departments.iter().map(i64::from).collect() })
    }
}

#[ext(Refusing)]
impl Subject<'_> {
    /// Why an action that they do not hold is refused.
    pub fn reason_against(&self, group: &str, action: &str) -> Reason {
        let permissions = || self.policy.permissions_for(group, action);
        match permissions().any(|id| self.allows(id) && !self.denies(id)) {
            true if self.user.data.owner.is_some() && !self.can(group, action) => Reason::OwnerLacks,
            false if permissions().any(|id| self.denies(id)) => Reason::Denied,
            _ => Reason::NotGranted,
        }
    }
}

impl Policy {
    pub(crate) fn permissions_for(&self, group: &str, action: &str) -> impl Iterator<Item = Id> {
        let in_group = self.groups.id_of(group).map_or(&IdSet::Empty, |group| self.links.group_permissions.of(group));
        self.permissions.among(in_group).filter(move |row| row.data.action == action).map(|row| row.id)
    }
}

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::{
    Policy, Subject, Visit,
    ids::{Id, IdSet},
    indexes::PUBLIC_MATCH,
    matching::{Index, Match, Path},
    rows::method_bit,
    table::Keys,
};
use crate::{Reason, Scope};

/// The verdict on one request. From [`Policy::decide`].
#[derive(Clone, Debug)]
pub struct Decision {
    pub(crate) reason: Reason,
    /// Whether it is a refusal that `observe` lets through.
    pub(crate) is_observed: bool,
    /// The permissions that match method and path.
    pub(crate) matching: SmallVec<[Id; 8]>,
    /// Those of them that are on a place where the user is a member, each with that membership.
    pub(crate) placed: SmallVec<[(Id, Id); 2]>,
}

impl Decision {
    /// Why.
    #[inline]
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// Whether the policy allows the request.
    #[inline]
    pub fn allowed(&self) -> bool {
        self.reason.allows()
    }

    /// Whether a guard lets it through: it is allowed, or its app is in `observe` for this user.
    #[inline]
    pub fn passes(&self) -> bool {
        self.allowed() || self.is_observed
    }

    pub(crate) fn because(reason: Reason) -> Self {
        Self { reason, is_observed: false, matching: SmallVec::new(), placed: SmallVec::new() }
    }
}

/// The rows that a held action covers. From [`Subject::grant`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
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

impl Policy {
    /// Decides a request to the app `default`. `target` is the path as it came, still percent-encoded and perhaps with a query.
    ///
    /// ```
    /// # use rolegate_core::{Policy, Reason};
    /// assert_eq!(Policy::new().decide(None, "GET", "/a/../b").reason(), Reason::BadPath);
    /// ```
    pub fn decide(&self, subject: Option<&Subject<'_>>, method: &str, target: &str) -> Decision {
        match Path::ordinary(target) {
            Some(path) if self.indexes.is_default_plain => {
                self.decide_path(&self.indexes.default, subject, method, &path)
            }
            _ => self.default_app().decide(subject, Visit::new(method, target)),
        }
    }

    /// The decision on one reading of a path, whatever the app's settings.
    #[inline]
    pub(crate) fn decide_path(
        &self,
        index: &Index,
        subject: Option<&Subject<'_>>,
        method: &str,
        path: &Path<'_>,
    ) -> Decision {
        let (mut matching, mut is_public, mut is_known) = (SmallVec::new(), false, false);
        let bit = method_bit(method);
        index.each_match(
            path,
            #[inline(always)]
            |Match { id, methods, has_except }| {
                if has_except && self.permissions.data(id).is_some_and(|row| row.excepts(path)) {
                    return;
                }
                is_public |= id == PUBLIC_MATCH;
                is_known = true;
                // Only a method without a bit costs a look at the row.
                if methods & bit != 0 || (bit == 0 && self.permissions.data(id).is_some_and(|row| row.covers(method))) {
                    matching.push(id);
                }
            },
        );
        let reason = match subject {
            _ if is_public => Reason::Public,
            None => Reason::Unauthenticated,
            Some(subject) if !subject.is_enabled() => Reason::Disabled,
            Some(_) if !is_known => Reason::UnknownPath,
            Some(subject) => subject.judge(&matching),
        };
        // Built in each arm, so that the usual one is written straight to the caller and reads no more of the user.
        match subject.filter(|subject| self.members.len() > 0 && subject.user.data.places.is_some()) {
            None => Decision { reason, is_observed: false, matching, placed: SmallVec::new() },
            Some(subject) => {
                let mut placed = SmallVec::new();
                let reason = subject.judge_places(reason, &matching, path, &[], &mut placed);
                Decision { reason, is_observed: false, matching, placed }
            }
        }
    }

    pub(crate) fn permissions_for(&self, group: &str, action: &str) -> impl Iterator<Item = Id> {
        let in_group = self.groups.id_of(group).map_or(&IdSet::Empty, |group| self.links.group_permissions.of(group));
        self.permissions.among(in_group).filter(move |row| row.data.action == action).map(|row| row.id)
    }
}

impl Subject<'_> {
    /// The verdict of an enabled user's roles on the permissions that match a request.
    #[inline]
    pub(crate) fn judge(&self, matching: &[Id]) -> Reason {
        if matching.iter().any(|id| self.denies(*id)) {
            return Reason::Denied;
        }
        match self.user.data.owner {
            Some(_) => self.judge_under_owner(matching),
            None if matching.iter().any(|id| self.allows(*id)) => Reason::Granted,
            None => Reason::NotGranted,
        }
    }

    fn judge_under_owner(&self, matching: &[Id]) -> Reason {
        let owner = self.owner();
        match &owner {
            Some(owner) if matching.iter().any(|id| owner.denies(*id)) => Reason::Denied,
            // Both must allow the same permission, not just two that match the same request.
            Some(owner) if matching.iter().any(|id| self.allows(*id) && owner.allows(*id)) => Reason::Granted,
            _ if matching.iter().any(|id| self.allows(*id)) => Reason::OwnerLacks,
            _ => Reason::NotGranted,
        }
    }

    /// For a granted request, the held actions of each group with a held permission that matches it. Those held on that
    /// permission's place count too.
    pub fn actions(&self, decision: &Decision) -> BTreeMap<String, Vec<String>> {
        let (policy, mut actions) = (self.policy, BTreeMap::<String, BTreeSet<String>>::new());
        for &id in decision.matching.iter().filter(|_| decision.reason == Reason::Granted) {
            let membership =
                decision.placed.iter().find(|(placed, _)| *placed == id).and_then(|(_, row)| policy.members.get(*row));
            let is_held = |id: Id| self.holds(id) || membership.is_some_and(|row| self.holds_on(id, row));
            if let Some(group) = policy.permissions.data(id).filter(|_| is_held(id)).map(|row| row.group) {
                let held =
                    policy.permissions.among(policy.links.group_permissions.of(group)).filter(|row| is_held(row.id));
                actions
                    .entry(policy.groups.name(group))
                    .or_default()
                    .extend(held.map(|row| row.data.action.to_string()));
            }
        }
        actions.into_iter().map(|(group, held)| (group, held.into_iter().collect())).collect()
    }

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
            departments.add(&self.chosen().departments_for(&held));
        }
        let owner_id = user.owner.unwrap_or(self.user.id).into();
        Some(Grant { scope, owner_id, department_ids: departments.iter().map(i64::from).collect() })
    }
}

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::{sifting::Rest, subject::Subject};
use crate::{
    Policy, Reason,
    collections::{Id, Keys},
    kinds::method_bit,
    matching::{Index, Match, Path},
    snapshot::PUBLIC_MATCH,
};

/// The verdict on one request. From [`Policy::decide`].
#[derive(Clone, Debug)]
pub struct Decision {
    pub(crate) reason: Reason,
    /// Whether it is a refusal that `observe` lets through.
    pub(crate) is_observed: bool,
    /// The permissions that match method, path and query, and the denied ones whose query is unknown.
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

impl Policy {
    /// The decision on one reading of a path, whatever the app's settings.
    pub(crate) fn decide_path(
        &self,
        index: &Index,
        subject: Option<&Subject<'_>>,
        method: &str,
        path: &Path<'_>,
        rest: Rest<'_, '_>,
    ) -> Decision {
        let (mut matching, mut is_public, mut is_known, mut needs_sifting) = (SmallVec::new(), false, false, false);
        let bit = method_bit(method);
        index.each_match(
            path,
            #[inline(always)]
            |Match { id, methods, has_except, is_sifted }| {
                if has_except && self.permissions.data(id).is_some_and(|row| row.excepts(path)) {
                    return;
                }
                is_public |= id == PUBLIC_MATCH;
                is_known = true;
                needs_sifting |= is_sifted;
                // Only a method without a bit costs a look at the row.
                if methods & bit != 0 || (bit == 0 && self.permissions.data(id).is_some_and(|row| row.covers(method))) {
                    matching.push(id);
                }
            },
        );
        if needs_sifting {
            is_public |= self.sift(&mut matching, subject, rest);
        }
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
}

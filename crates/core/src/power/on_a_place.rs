//! What a user can do on one place.

use super::account::{Power, running};
use crate::{
    Policy, Scope,
    collections::{Id, IdSet},
    kinds::{MemberRow, Term, fixed, moments_of},
    snapshot::Lens,
};

/// What an account can do by its roles on one place.
#[derive(Default)]
pub(crate) struct There {
    pub(super) held: IdSet,
    pub(super) managed: IdSet,
    pub(super) managed_roles: IdSet,
    /// What a sub-account's shared roles give, whether or not its owner passes that on.
    pub(super) dormant: IdSet,
}

impl There {
    pub fn of(policy: &Policy, id: Id, place: &str, time: i64, lens: Lens) -> Self {
        Self::by(policy, id, place, time, lens, &|_| true)
    }

    /// By some of the assignments there.
    pub fn by(policy: &Policy, id: Id, place: &str, time: i64, lens: Lens, counts: &dyn Fn(&Term) -> bool) -> Self {
        let (Some(user), Some(row)) = (policy.users.data(id), policy.membership(id, place)) else {
            return Self::default();
        };
        let mut there = Self::default();
        for role in row.terms().iter().filter(|term| term.runs_at(time) && counts(term)).map(|term| term.role) {
            let gift = policy.gift(role, lens);
            if user.owner.is_some() && policy.roles.data(role).is_some_and(|role| role.owner.is_none()) {
                there.dormant.add(&gift);
            }
            if user.enabled || lens == Lens::Potential {
                there.held.add(&gift);
                let managed = policy.closures.through(role, lens).manages.iter().filter(|_| user.owner.is_none());
                for managed in managed {
                    there.managed_roles.insert(managed);
                    there.managed.add(&policy.gift(managed, lens));
                }
            }
        }
        let denied =
            running(user, time).fold(IdSet::Empty, |all, term| all.union(&policy.closures.live(term.role).deny));
        (there.held, there.dormant) = (there.held.minus(&denied), there.dormant.minus(&denied));
        if let Some(owner) = user.owner {
            let everywhere = Power::of_account(policy, owner, time, lens).held;
            let passed_on = Self::of(policy, owner, place, time, lens).held.union(everywhere.at(Scope::All));
            there.held = there.held.intersection(&passed_on).minus(&fixed::PERMISSIONS);
        }
        there
    }

    /// All that a membership could let its user do or hand out, at any time from now on.
    pub fn ever(policy: &Policy, row: &MemberRow, now: i64) -> IdSet {
        let times = moments_of(policy.terms_bearing_on(row.user, &row.place), now);
        times.into_iter().fold(IdSet::Empty, |all, time| {
            all.union(&Self::of(policy, row.user, &row.place, time, Lens::Potential).all())
        })
    }

    pub fn all(&self) -> IdSet {
        self.held.union(&self.managed)
    }

    pub fn beyond(&self, old: &Self) -> IdSet {
        self.held.union(&self.managed.minus(&old.managed)).union(&self.dormant.minus(&old.dormant)).minus(&old.held)
    }
}

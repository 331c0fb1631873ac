//! The actor gives themselves nothing: not by default, not in one session, and not for longer than they were lent it.

use super::judge::{Gain, Judge};
use crate::{
    Kind, Policy, Result, Scope,
    collections::{Id, IdSet},
    decide::Assigned,
    kinds::{MemberRow, Term},
    power::{Power, There, Transition, running},
    snapshot::Lens,
    text,
};

impl Judge<'_> {
    /// `plain` is what they gain with every role switched on.
    pub(super) fn own_account(&self, plain: &Gain, time: i64, lens: Lens) -> Result<()> {
        let id = self.ceiling.actor;
        let mut gain = self.gain_beyond_lenders(id, time, lens);
        gain.add(plain);
        if lens == Lens::Live {
            gain.add(&self.gain_in_one_session(id, time));
        }
        let message = text!("you cannot give yourself anything: {0}");
        match gain.app_roles.first() {
            Some(role) => Err(self.refusal_of_role(message, role, (Kind::User, id))),
            None if gain.is_empty() => Ok(()),
            None => Err(self.refusal(message, &gain.all, (Kind::User, id))),
        }
    }

    /// The same on a place.
    pub(super) fn own_membership(&self, plain: &IdSet, row: &MemberRow, time: i64, lens: Lens) -> Result<()> {
        let (&Transition { before, after, .. }, id) = (self.transition, self.ceiling.actor);
        let [old, new] =
            [before, after].map(|policy| policy.membership(id, &row.place).map_or(&[][..], MemberRow::terms));
        let mut gained = plain.clone();
        for term in self.altered(old, new, time, false) {
            let had = There::by(before, id, &row.place, time, lens, &|old| old.outlasts(term));
            gained.add(&There::by(after, id, &row.place, time, lens, &|new| new == term).beyond(&had));
        }
        let gained = if gained.is_empty() { gained } else { gained.minus(&always_held(before, id, time, lens)) };
        match gained.is_empty() {
            true => Ok(()),
            false => {
                Err(self.refusal(text!("you cannot give yourself anything: {0}"), &gained, (Kind::Member, row.id)))
            }
        }
    }

    /// The running assignments that may give more than they did. None, unless some of the old ones are borrowed.
    fn altered<'t>(&self, old: &[Term], new: &'t [Term], time: i64, is_moved: bool) -> Vec<&'t Term> {
        let borrows = old.iter().any(|term| term.is_borrowed() && term.runs_at(time));
        let is_altered = |term: &Term| is_moved || !old.contains(term) || self.transition.roles.contains(term.role);
        new.iter().filter(|term| borrows && term.runs_at(time) && is_altered(term)).collect()
    }

    /// What a user would keep, and would have lost, if any of their borrowed assignments were taken back.
    fn gain_beyond_lenders(&self, id: Id, time: i64, lens: Lens) -> Gain {
        let (&Transition { before, after, .. }, mut gained) = (self.transition, Gain::default());
        let [old, new] = [before, after].map(|policy| policy.users.data(id).map_or(&[][..], |user| &user.terms));
        for term in self.altered(old, new, time, self.transition.moved_rows(id).is_some()) {
            let had = Power::of_session(before, id, time, lens, &|old| old.outlasts(term));
            gained.add(&self.gain(&had, &Power::of_session(after, id, time, lens, &|new| new == term)));
        }
        gained
    }

    /// What a user has by default, or can have active at once, that dynamic constraints kept from them.
    ///
    /// Each role is compared with the old ones that could be on whenever it can. Those use up no more of any constraint
    /// than it does, so every valid new session has a valid old one that includes it, and none need be tried.
    fn gain_in_one_session(&self, id: Id, time: i64) -> Gain {
        let Transition { before, after, .. } = *self.transition;
        let (Some(old), Some(new)) = (before.subject_at(id, time), after.subject_at(id, time)) else {
            return Gain::default();
        };
        let contested = |role: &Assigned<'_>| {
            let named = before.constraints.among(&role.closure.dynamic).map(|constraint| &constraint.data.roles);
            named.fold(IdSet::Empty, |all, roles| all.union(&roles.intersection(&role.closure.reach)))
        };
        let mut gained = Gain::default();
        for role in new.roles.iter().filter(|_| old.roles.iter().any(|role| !role.active)) {
            let stands_in = |old: &&Assigned<'_>| {
                old.active || (!role.active && contested(old).minus(&role.closure.reach).is_empty())
            };
            let stand_ins: IdSet = old.roles.iter().filter(stands_in).map(|old| old.id).collect();
            let had = Power::of_session(before, id, time, Lens::Live, &|old| stand_ins.contains(old.role));
            gained.add(&self.gain(&had, &Power::of_session(after, id, time, Lens::Live, &|new| new.role == role.id)));
        }
        gained
    }
}

/// Over all rows, and by roles that are not borrowed and that no dynamic constraint switches off. A role on a place is
/// never switched off.
fn always_held(policy: &Policy, id: Id, time: i64, lens: Lens) -> IdSet {
    let terms = policy.users.data(id).into_iter().flat_map(|user| running(user, time));
    let firm = terms.filter(|term| !term.is_borrowed() && policy.closures.potential(term.role).dynamic.is_empty());
    let allowed =
        firm.fold(IdSet::Empty, |all, term| all.union(policy.closures.through(term.role, lens).allow.at(Scope::All)));
    allowed.intersection(Power::of_account(policy, id, time, lens).held.at(Scope::All))
}

//! Who may approve or decline a request: whoever manages its role, or could make the assignment by hand.

use super::loan::{Loan, no_such_request};
use crate::builtin::EDIT;
use crate::{
    Code, Kind, Result, builtin,
    collections::{Id, Keys},
    power::{Authority, Ceiling, Visibility},
    snapshot::Lens,
    text,
};

impl Authority<'_> {
    /// By an active role, or by one on that place. A sub-account hands out nothing.
    pub(crate) fn manages(&self, role: Id, place: Option<&str>) -> bool {
        self.subject.as_ref().filter(|actor| actor.user.data.owner.is_none()).is_some_and(|actor| {
            let there = place.and_then(|place| actor.membership(place)).map_or(&[][..], |row| row.terms());
            let running = there.iter().filter(|term| term.runs_at(actor.now)).map(|term| term.role);
            let mut own = actor.active().map(|own| own.id).chain(running);
            own.any(|own| self.policy.closures.live(own).manages.contains(role))
        })
    }

    /// Whether the actor is a merchant, by whichever role, and this is another's sub-account that they cannot edit.
    fn is_rival_of(&self, user: Id) -> bool {
        let (policy, owner) = (self.policy, self.policy.users.data(user).and_then(|user| user.owner));
        let Some(actor) = self.subject.as_ref().filter(|actor| owner.is_some_and(|id| id != actor.user.id)) else {
            return false;
        };
        let on_staff = policy.groups.id_of(builtin::STAFF).map(|group| policy.links.group_permissions.of(group));
        let is_merchant = !policy.links.staff.of(actor.user.id).is_empty()
            || on_staff
                .is_some_and(|on_staff| actor.roles.iter().any(|role| role.closure.allow.any().overlaps(on_staff)));
        is_merchant && !self.extent(Kind::User, EDIT).is_ok_and(|extent| extent.covers(policy, Kind::User, user))
    }

    pub(crate) fn may_decide(&self, loan: &Loan, now: i64) -> bool {
        let (policy, place) = (self.policy, loan.on.as_deref());
        let (Some(user), Some(_)) = (policy.users.get(loan.user()), policy.roles.get(loan.role())) else {
            return false;
        };
        if self.id() == Some(user.id) {
            return false;
        } else if self.manages(loan.role(), place) && !self.is_rival_of(user.id) {
            return true;
        }
        let edits = self.has(builtin::POLICY_EDIT)
            || match place {
                Some(place) => {
                    self.subject.as_ref().is_none_or(|actor| actor.holds_over(builtin::MEMBERS_EDIT.id, place))
                }
                None => self.extent(Kind::User, EDIT).is_ok_and(|extent| extent.covers(policy, Kind::User, user.id)),
            };
        // Also where the asker has it all by now, so that the assignment would be no gain.
        let is_within = |ceiling: Ceiling<'_>| match place {
            Some(place) => policy.gift(loan.role(), Lens::Potential).minus(&ceiling.on(place)).is_empty(),
            None => {
                let is_own_role = policy.roles.data(loan.role()).is_some_and(|role| role.owner == Some(ceiling.actor));
                (is_own_role || ceiling.admits_role(loan.role(), user.data.owner.is_some()))
                    && ceiling.check_edit(user.id, &Visibility::total(policy)).is_ok()
            }
        };
        let edits_anyone = self.may_escalate() && self.has(builtin::POLICY_EDIT);
        edits_anyone || (edits && Ceiling::of(self).is_none_or(is_within) && self.could_lend_by_hand(loan, now))
    }

    pub(crate) fn require_deciding(&self, loan: &Loan, now: i64) -> Result<()> {
        match self.may_decide(loan, now) {
            true => Ok(()),
            false if self.id() == Some(loan.user()) => {
                Err(Code::Forbidden.because(text!("nobody decides their own request")))
            }
            false => Err(no_such_request()),
        }
    }
}

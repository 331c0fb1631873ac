//! The same comparison on each place: what a membership comes to give must lie within the actor's ceiling there.
//!
//! That its user holds as much everywhere is no excuse, since the membership would outlast that.

use super::judge::{Gain, Judge, LENSES};
use crate::{
    Code, Kind, Result,
    collections::Id,
    kinds::MemberRow,
    power::{Power, There, Transition},
    snapshot::Lens,
    text,
};

impl Judge<'_> {
    /// Changing a membership is not editing the account, but a member who holds more there is out of reach.
    pub(super) fn reach_member(&self, id: Id) -> Result<()> {
        let (&Transition { before, now, .. }, actor) = (self.transition, self.ceiling.actor);
        let is_anothers = |row: &&MemberRow| {
            row.user != actor && before.users.data(row.user).is_some_and(|user| user.owner != Some(actor))
        };
        let Some(row) = before.members.get(id).filter(is_anothers) else { return Ok(()) };
        if There::ever(before, row, now).minus(&self.ceiling.on(&row.place)).is_empty() {
            return Ok(());
        }
        let is_seen = self.visibility.reads(Kind::Member, id) || self.visibility.knows(Kind::User, row.user);
        Err(Code::Escalation.because(match is_seen {
            true => text!(
                "{0} holds more on “{1}” than you may hand out there, so you cannot change that",
                before.users.get(row.user).map_or("", |user| &user.key),
                row.place
            ),
            false => text!("a member holds more there than you may hand out, so you cannot change that"),
        }))
    }

    /// A role on a place can bind its member everywhere: to one-time codes, or by the rules that name it. No comparison
    /// of permissions shows that, so the first, and the second in a role that gives nothing, take a role that the actor
    /// has or manages.
    pub(super) fn burden(&self, id: Id) -> Result<()> {
        let (&Transition { before, after, now, .. }, actor) = (self.transition, self.ceiling.actor);
        let Some(row) = after.members.get(id) else { return Ok(()) };
        let old = before.membership(row.user, &row.place).map_or(&[][..], MemberRow::terms);
        let is_familiar = |role: Id| {
            let own = before.terms_bearing_on(actor, &row.place).filter(|term| term.runs_at(now));
            own.map(|term| before.closures.live(term.role))
                .any(|own| own.reach.contains(role) || own.manages.contains(role))
                || after.roles.data(role).is_some_and(|role| role.owner == Some(actor))
        };
        for role in row.terms().iter().filter(|term| !old.contains(term)).map(|term| term.role) {
            let closure = after.closures.potential(role);
            let is_ruled = !(closure.separated.is_empty() && closure.requires.is_empty() && closure.capped.is_empty());
            if (closure.needs_totp || (is_ruled && after.gift(role, Lens::Potential).is_empty())) && !is_familiar(role)
            {
                let message = text!("{0} binds its members beyond the place, so you must have or manage it to give it");
                return Err(Code::Escalation
                    .because(message.with(self.visibility.called(after, Kind::Role, role)))
                    .at("roles"));
            }
        }
        Ok(())
    }

    pub(super) fn membership(&self, row: &MemberRow) -> Result<()> {
        let (&Transition { before, after, .. }, MemberRow { user, place, .. }) = (self.transition, row);
        for time in self.transition.moments_on(*user, place) {
            for lens in LENSES {
                let all =
                    There::of(after, *user, place, time, lens).beyond(&There::of(before, *user, place, time, lens));
                if *user == self.ceiling.actor {
                    self.own_membership(&all, row, time, lens)?;
                }
                if all.is_empty() {
                    continue;
                }
                let (gain, visibility) =
                    (Gain { excess: all.minus(&self.ceiling.on(place)), all, ..Gain::default() }, self.visibility);
                let called = || {
                    text!("{0}, in {1},").with(visibility.called(after, Kind::User, *user)).with(visibility.called(
                        after,
                        Kind::Member,
                        row.id,
                    ))
                };
                self.allow(&gain, &Power::of_account(after, *user, time, lens).denied, (Kind::Member, row.id), called)?;
            }
        }
        Ok(())
    }
}

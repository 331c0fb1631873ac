//! Which memberships a change affects, and the rules for each: its roles are judged together with its user's others.
//!
//! Whoever manages a place need not read its members' accounts, so no error here names the roles that those have.

use smallvec::SmallVec;

use super::{Transition, prerequisite::first_gap, separation::is_exceeded};
use crate::{
    Code, Error, Kind, Result,
    engine::{
        Policy,
        ids::{Id, IdSet},
        places::MemberRow,
        rows::{UserRow, moments_of},
        sight::Sight,
        write::Touched,
    },
    text,
};

/// `roles` and `users` are those that may hold something else than before.
pub(super) fn affected(before: &Policy, after: &Policy, changed: &Touched, roles: &IdSet, users: &IdSet) -> IdSet {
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

impl<'a> Transition<'a> {
    /// Each as it is after the change, or as it was if its user no longer has one there.
    pub fn affected_memberships(&self) -> impl Iterator<Item = &'a MemberRow> {
        let Self { before, after, .. } = *self;
        self.memberships.iter().flat_map(move |id| {
            let ended = before.members.get(id).filter(|old| after.membership(old.user, &old.place).is_none());
            after.members.get(id).into_iter().chain(ended)
        })
    }

    pub fn placed_users(&self) -> IdSet {
        self.affected_memberships().map(|row| row.user).collect()
    }

    /// The times at which what a user holds on a place can change, on either side.
    pub fn moments_on(&self, user: Id, place: &str) -> SmallVec<[i64; 4]> {
        let terms = [self.before, self.after].into_iter().flat_map(|policy| policy.terms_bearing_on(user, place));
        moments_of(terms, self.now)
    }

    /// Says which membership an error is about, as far as the caller knows of it.
    pub(super) fn on_place(&self, error: Error, row: &MemberRow, sight: &Sight) -> Error {
        let (user, membership) =
            (sight.called(self.after, Kind::User, row.user), sight.called(self.after, Kind::Member, row.id));
        sight.about(error.within(text!("{0}, in {1}").with(user).with(membership)), self.after, Kind::Member, row.id)
    }
}

impl Policy {
    /// The assignments of a user and of their owner, everywhere and on one place.
    pub(super) fn terms_bearing_on<'a>(
        &'a self,
        user: Id,
        place: &'a str,
    ) -> impl Iterator<Item = &'a crate::engine::rows::Term> {
        self.with_owner(user).flat_map(move |account| {
            let there = account.places.as_deref().and_then(|places| self.members.find(places, place));
            account.terms.iter().chain(there.map_or(&[][..], MemberRow::terms))
        })
    }
}

pub(super) fn check(transition: &Transition<'_>, sight: &Sight) -> Result<()> {
    let policy = transition.after;
    let has_conditions = |role: Id| {
        let closure = policy.closures.potential(role);
        !(closure.separated.is_empty() && closure.requires.is_empty())
    };
    let users = policy.users.among(&transition.users);
    let bound = users.filter(|user| user.data.places.as_ref().is_some_and(|places| places.roles().any(has_conditions)));
    let affected = transition.memberships.iter().filter_map(|id| policy.members.get(id));
    for row in affected.chain(bound.flat_map(|user| policy.memberships(user.id))) {
        check_one(policy, row, transition.now, sight)
            .map_err(|error| transition.on_place(error.at("roles"), row, sight))?;
    }
    Ok(())
}

fn check_one(policy: &Policy, row: &MemberRow, now: i64, sight: &Sight) -> Result<()> {
    let Some(user) = policy.users.data(row.user) else { return Ok(()) };
    let called = |kind, id| sight.called(policy, kind, id);
    for term in row.terms() {
        if policy.roles.data(term.role).is_some_and(|role| role.owner.is_some() && role.owner != user.owner) {
            return Err(Error::invalid(text!("it still has roles of its former owner")));
        } else if now < term.until && !policy.closures.potential(term.role).dynamic.is_empty() {
            let message = text!("{0} is under a dynamic constraint, and roles on a place cannot be switched off");
            return Err(Code::SeparationOfDuty.because(message.with(called(Kind::Role, term.role))));
        }
    }
    let together = UserRow { terms: user.terms.iter().chain(row.terms()).copied().collect(), ..UserRow::default() };
    let named = policy.gather(&together, now, |closure| &closure.separated);
    let is_broken = |constraint: &&_| is_exceeded(constraint, &policy.gather(&together, now, |closure| &closure.reach));
    if let Some(constraint) = policy.constraints.among(&named).find(|row| is_broken(&&row.data)) {
        let message = text!("{1} allows at most {0} of its roles together, there and everywhere", constraint.data.max);
        return Err(Code::SeparationOfDuty.because(message.with(called(Kind::Constraint, constraint.id))));
    }
    first_gap(policy, &together, now).map_or(Ok(()), |(role, missing)| {
        let message = text!("{0} requires {1} for at least as long, there or everywhere");
        Err(Code::Prerequisite.because(message.with(called(Kind::Role, role)).with(called(Kind::Role, missing))))
    })
}

//! What a transition means on each place.

use smallvec::SmallVec;

use super::{transition::Transition, visibility::Visibility};
use crate::{
    Error, Kind, Policy,
    collections::{Id, IdSet},
    kinds::{MemberRow, Term, moments_of},
    text,
};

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
    pub(crate) fn on_place(&self, error: Error, row: &MemberRow, visibility: &Visibility) -> Error {
        let (user, membership) =
            (visibility.called(self.after, Kind::User, row.user), visibility.called(self.after, Kind::Member, row.id));
        visibility.about(
            error.within(text!("{0}, in {1}").with(user).with(membership)),
            self.after,
            Kind::Member,
            row.id,
        )
    }
}

impl Policy {
    /// The assignments of a user and of their owner, everywhere and on one place.
    pub(crate) fn terms_bearing_on<'a>(&'a self, user: Id, place: &'a str) -> impl Iterator<Item = &'a Term> {
        self.with_owner(user).flat_map(move |account| {
            let there = account.places.as_deref().and_then(|places| self.members.find(places, place));
            account.terms.iter().chain(there.map_or(&[][..], MemberRow::terms))
        })
    }
}

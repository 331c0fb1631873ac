//! Finds, adds and removes memberships.

use std::sync::Arc;

use super::{policy::Policy, rights::Lens};
use crate::{
    Code, Kind, Membership, Result,
    collections::{Id, IdSet, Keys},
    kinds::{MemberRow, Members, Places, Term, Terms, fixed},
    text,
};

impl Policy {
    /// The id must be free. `on_clash` is for a user who has another membership on that place.
    pub(crate) fn resolve_member(&mut self, id: Id, member: &Membership, on_clash: Code) -> Result<()> {
        let user = MemberRow::user_of(member, self)?;
        if self.membership(user, &member.on).is_some() {
            return Err(on_clash.because(text!("{0} is listed twice").with(Kind::User.called(&member.username))));
        }
        let owner = self.users.data(user).and_then(|user| user.owner);
        let terms = Term::resolve_all(self, owner, &IdSet::Empty, &member.roles)?;
        self.add_member(id, user, &member.on, terms);
        Ok(())
    }

    pub(crate) fn add_member(&mut self, id: Id, user: Id, place: &str, terms: Terms) {
        self.members.reserve_ids(id);
        if !terms.is_empty() {
            self.with_places(user, |members, places| members.insert(places, id, user, place, terms));
        }
    }

    pub(crate) fn remove_member(&mut self, id: Id) {
        self.members.reserve_ids(id);
        if let Some(user) = self.members.get(id).map(|row| row.user) {
            self.with_places(user, |members, places| members.take(places, id));
        }
    }

    fn with_places(&mut self, user: Id, change: impl FnOnce(&mut Members, &mut Places)) {
        let Some(row) = self.users.data_mut(user) else { return };
        let places = Arc::make_mut(row.places.get_or_insert_default());
        let old: IdSet = places.roles().collect();
        change(&mut self.members, places);
        let new: IdSet = places.roles().collect();
        row.places.take_if(|_| new.is_empty());
        self.links.placed.relink(user, &old, &new);
    }

    /// By place, and then by username.
    pub(crate) fn sorted_members<'a>(&'a self, rows: impl Iterator<Item = &'a MemberRow>) -> Vec<&'a MemberRow> {
        let mut rows: Vec<&MemberRow> = rows.collect();
        rows.sort_unstable_by(|a, b| {
            a.place.cmp(&b.place).then_with(|| self.users.folded_of(a.user).cmp(self.users.folded_of(b.user)))
        });
        rows
    }

    pub(crate) fn membership(&self, user: Id, place: &str) -> Option<&MemberRow> {
        self.members.find(self.users.data(user)?.places.as_deref()?, place)
    }

    /// In no order.
    pub(crate) fn memberships(&self, user: Id) -> impl Iterator<Item = &MemberRow> {
        let places = self.users.data(user).and_then(|user| user.places.as_deref());
        places.into_iter().flat_map(|places| places.ids()).filter_map(|id| self.members.get(id))
    }

    /// The memberships that list any of these roles.
    pub(crate) fn memberships_with(&self, roles: &IdSet) -> Vec<&MemberRow> {
        let users = self.links.placed.of_any(roles);
        let all = users.iter().flat_map(|user| self.memberships(user));
        all.filter(|row| row.terms().iter().any(|term| roles.contains(term.role))).collect()
    }

    /// What a role gives on a place, before its holder's own denies.
    pub(crate) fn gift(&self, role: Id, lens: Lens) -> IdSet {
        let allowed = self.closures.through(role, lens).allow.any();
        allowed.minus(&self.closures.live(role).deny).minus(&fixed::ONLY_EVERYWHERE)
    }
}

use std::{hash::BuildHasher, sync::Arc};

use compact_str::CompactString;

use super::{
    definition::{Definition, Keep, References},
    lookup::Lookup,
    term::{Term, Terms, add_assignments, retain_assignments, with_terms},
};
use crate::{
    Error, Kind, Membership, Message, Result, check_place,
    collections::{Id, IdSet},
    text,
};

const MOST_ROLES: usize = 100;

#[derive(Clone, Default)]
pub(crate) struct MemberRow {
    pub place: CompactString,
    /// Absent in an empty slot.
    pub(super) terms: Option<Arc<Terms>>,
    pub id: Id,
    pub user: Id,
}

impl MemberRow {
    /// Checks what can be told without the user's row, and finds that user.
    pub fn user_of(Membership { username, on, roles }: &Membership, lookup: &impl Lookup) -> Result<Id> {
        check_place(on)?;
        let user = lookup.reference(Kind::User, username, "username")?;
        if roles.len() > MOST_ROLES || roles.iter().any(|assignment| assignment.source.is_some()) {
            return Err(Error::invalid(text!("a membership has at most 100 roles, and none with a source")).at("roles"));
        }
        Ok(user)
    }

    pub fn render(&self, lookup: &impl Lookup) -> Membership {
        let (username, roles) = (lookup.name(Kind::User, self.user), Term::render_all(lookup, self.terms()));
        Membership { username, on: self.place.to_string(), roles }
    }

    pub fn reserved_change(&self, _: &Self) -> Option<Message> {
        // The ceiling judges its assignments.
        let Self { user: _, terms: _, place: _, id: _ } = self;
        None
    }

    pub fn references(&self) -> References {
        let Self { user, terms: _, place: _, id: _ } = self;
        with_terms(vec![(Kind::User, IdSet::one(*user))], self.terms())
    }

    #[inline]
    pub fn terms(&self) -> &[Term] {
        self.terms.as_deref().map_or(&[], |terms| terms)
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = i64> {
        self.terms().iter().flat_map(|term| [term.from, term.until]).filter(|time| ![i64::MIN, i64::MAX].contains(time))
    }

    /// The same in every process.
    pub(super) fn fingerprint(&self) -> u64 {
        foldhash::quality::FixedState::default().hash_one((&self.place, self.terms()))
    }
}

impl Definition for Membership {
    fn retain_references(&mut self, keep: Keep<'_>) {
        let Self { username, roles, on: _ } = self;
        // It cannot be without its user, so that stays.
        keep(Kind::User, username);
        retain_assignments(roles, keep);
    }

    fn merged(self, new: Self, now: i64) -> Result<Option<Self>> {
        let Self { username, on, mut roles } = self;
        add_assignments(&mut roles, new.roles, now);
        Ok(Some(Self { username, on, roles }))
    }

    fn keep_additions(&mut self, _: impl FnOnce() -> Option<Self>) {
        let Self { username: _, on: _, roles: _ } = self;
    }

    fn has_additions(&self) -> bool {
        true
    }
}

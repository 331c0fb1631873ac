//! Assignments, which users and memberships both have.

use std::hash::Hash;

use smallvec::SmallVec;

use super::{
    definition::{Keep, References},
    lookup::Lookup,
};
use crate::{
    Assignment, Error, Kind, Result, Source, Timestamp,
    collections::{Id, IdSet},
    fold_key, text,
};

/// Of one user's assignments. The rules look at every date, so their cost grows with the square of this.
pub(crate) const MOST_DATED: usize = 100;

/// Sorted.
pub(crate) type Terms = SmallVec<[Term; 1]>;

/// An assignment. Open ends are `i64::MIN` and `i64::MAX`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term {
    pub role: Id,
    pub from: i64,
    pub until: i64,
    pub source: Option<Source>,
}

impl Term {
    /// `listed` are the roles that their holder had before.
    pub fn resolve_all(
        lookup: &impl Lookup,
        owner: Option<Id>,
        listed: &IdSet,
        assignments: &[Assignment],
    ) -> Result<Terms> {
        let term = |Assignment { role: key, from, until, source }: &Assignment| {
            let (from, until) = (from.map_or(i64::MIN, Timestamp::millis), until.map_or(i64::MAX, Timestamp::millis));
            if until <= from {
                return Err(Error::invalid(text!("role “{0}” must end after it starts", key)).at("roles"));
            }
            let term = Self { role: lookup.role_for(owner, listed, key, "roles")?, from, until, source: *source };
            if term.source.is_some() && term.is_dated() {
                let message = text!("role “{0}” comes from the provider, so it has no dates", key);
                return Err(Error::invalid(message).at("roles"));
            }
            Ok(term)
        };
        if assignments.iter().filter(|assignment| assignment.from.or(assignment.until).is_some()).count() > MOST_DATED {
            return Err(Error::invalid(text!("a user has at most 100 assignments with dates")).at("roles"));
        }
        let mut terms = assignments.iter().map(term).collect::<Result<Vec<_>>>()?;
        terms.sort_unstable();
        terms.dedup();
        Ok(terms.as_slice().into())
    }

    pub fn render_all(lookup: &impl Lookup, terms: &[Self]) -> Vec<Assignment> {
        let date = |millis: i64| (millis != i64::MIN && millis != i64::MAX).then(|| Timestamp::from_millis(millis));
        let assignment = |term: &Self| Assignment {
            role: lookup.name(Kind::Role, term.role),
            from: date(term.from),
            until: date(term.until),
            source: term.source,
        };
        let mut roles: Vec<Assignment> = terms.iter().map(assignment).collect();
        roles.sort_unstable();
        roles
    }

    pub fn for_good(role: Id, source: Option<Source>) -> Self {
        Self { role, from: i64::MIN, until: i64::MAX, source }
    }

    pub fn is_dated(&self) -> bool {
        self.from != i64::MIN || self.until != i64::MAX
    }

    /// Whether it is held on someone else's word: the provider's, or for a time, as an approved request is.
    pub fn is_borrowed(&self) -> bool {
        self.source.is_some() || self.until != i64::MAX
    }

    /// Whether a user who has it can count on it for as long as they have `other`.
    pub fn outlasts(&self, other: &Self) -> bool {
        !self.is_borrowed() || (self.role, self.source) == (other.role, other.source)
    }

    #[inline]
    pub fn runs_at(&self, time: i64) -> bool {
        self.from <= time && time < self.until
    }
}

pub(crate) fn moments_of<'a>(terms: impl IntoIterator<Item = &'a Term>, now: i64) -> SmallVec<[i64; 4]> {
    let edges = terms.into_iter().flat_map(|term| [term.from, term.until]);
    let mut moments: SmallVec<[i64; 4]> = edges.filter(|time| now < *time && *time < i64::MAX).chain([now]).collect();
    moments.sort_unstable();
    moments.dedup();
    moments
}

/// A field for each assignment, by date, so that two roles that trade dates show as a difference.
pub(super) fn with_terms(mut fields: References, terms: &[Term]) -> References {
    let mut terms = terms.to_vec();
    terms.sort_unstable_by_key(|term| (term.from, term.until, term.source, term.role));
    fields.extend(terms.iter().map(|term| (Kind::Role, IdSet::one(term.role))));
    fields
}

pub(super) fn retain_assignments(roles: &mut Vec<Assignment>, keep: Keep<'_>) {
    roles.retain_mut(|assignment| keep(Kind::Role, &mut assignment.role));
    roles.sort_unstable();
}

/// A running assignment keeps its end date. One that is not running gives way.
pub(crate) fn add_assignments(roles: &mut Vec<Assignment>, added: Vec<Assignment>, now: i64) {
    for new in added {
        let is_same = |old: &Assignment| fold_key(&old.role) == fold_key(&new.role);
        if !roles.iter().any(|old| is_same(old) && old.runs_at(now)) {
            roles.retain(|old| !is_same(old));
            roles.push(new);
        }
    }
}

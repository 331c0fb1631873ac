use std::sync::Arc;

use compact_str::CompactString;
use smallvec::SmallVec;

use super::{
    definition::{Definition, Keep, References, maybe, retain_one},
    fields::line,
    lookup::Lookup,
    member_table::Places,
    term::{Term, Terms, add_assignments, moments_of, retain_assignments, with_terms},
};
use crate::{
    Error, Kind, Message, Result, User,
    collections::{Id, IdSet},
    text,
};

#[derive(Clone, Default)]
#[repr(C)] // As for `Row`.
pub(crate) struct UserRow {
    pub enabled: bool,
    pub has_password: bool,
    pub owner: Option<Id>,
    pub terms: Terms,
    pub places: Option<Arc<Places>>,
    pub department: Option<Id>,
    pub name: CompactString,
    pub email: CompactString,
}

impl UserRow {
    pub fn new(user: &User, old: Option<&Self>, lookup: &impl Lookup) -> Result<Self> {
        let User { name, email, enabled, owner, department, roles, username: _, credentials: _ } = user;
        let owner = lookup.optional(Kind::User, owner, "owner")?;
        let terms = Term::resolve_all(lookup, owner, &old.map(Self::roles).unwrap_or_default(), roles)?;
        let email = line(email, "email")?;
        if !email.is_empty() && !email.contains('@') {
            return Err(Error::invalid(text!("“{0}” is not an email address", email)).at("email"));
        }
        Ok(Self {
            enabled: enabled.unwrap_or(true),
            has_password: old.is_some_and(|old| old.has_password),
            owner,
            terms,
            places: old.and_then(|old| old.places.clone()),
            department: lookup.optional(Kind::Department, department, "department")?,
            name: line(name, "name")?.into(),
            email: email.into(),
        })
    }

    pub fn render(&self, username: String, lookup: &impl Lookup) -> User {
        User {
            username,
            name: self.name.to_string(),
            email: self.email.to_string(),
            enabled: Some(self.enabled),
            owner: self.owner.map(|id| lookup.name(Kind::User, id)),
            department: self.department.map(|id| lookup.name(Kind::Department, id)),
            roles: Term::render_all(lookup, &self.terms),
            credentials: None,
        }
    }

    pub fn references(&self) -> References {
        let Self { owner, department, terms, enabled: _, has_password: _, places: _, name: _, email: _ } = self;
        with_terms(vec![(Kind::User, maybe(*owner)), (Kind::Department, maybe(*department))], terms)
    }

    pub fn reserved_change(&self, _: &Self) -> Option<Message> {
        // The ceiling judges each of these, by what the account holds.
        let Self { enabled: _, has_password: _, owner: _, terms: _, places: _, department: _, name: _, email: _ } =
            self;
        None
    }

    pub fn roles(&self) -> IdSet {
        self.terms.iter().map(|term| term.role).collect()
    }

    pub fn unended(&self, now: i64) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(move |term| now < term.until)
    }
}

/// Now, and each later time at which an assignment of these users starts or ends.
pub(crate) fn moments<'a>(users: impl IntoIterator<Item = &'a UserRow>, now: i64) -> SmallVec<[i64; 4]> {
    moments_of(users.into_iter().flat_map(|user| &user.terms), now)
}

impl Definition for User {
    fn retain_references(&mut self, keep: Keep<'_>) {
        let Self { owner, department, roles, username: _, name: _, email: _, enabled: _, credentials: _ } = self;
        retain_one(Kind::User, owner, keep);
        retain_one(Kind::Department, department, keep);
        retain_assignments(roles, keep);
    }

    fn merged(mut self, new: Self, now: i64) -> Result<Option<Self>> {
        add_assignments(&mut self.roles, new.roles, now);
        Ok(Some(Self {
            username: self.username,
            name: if new.name.is_empty() { self.name } else { new.name },
            email: if new.email.is_empty() { self.email } else { new.email },
            enabled: new.enabled.or(self.enabled),
            owner: new.owner.or(self.owner),
            department: new.department.or(self.department),
            roles: self.roles,
            credentials: self.credentials,
        }))
    }

    fn keep_additions(&mut self, _: impl FnOnce() -> Option<Self>) {
        // No writer of any version removes the provider's roles.
        let Self { username: _, name: _, email: _, enabled: _, owner: _, department: _, roles: _, credentials: _ } =
            self;
    }

    fn has_additions(&self) -> bool {
        let Self { roles, username: _, name: _, email: _, enabled: _, owner: _, department: _, credentials: _ } = self;
        roles.iter().any(|assignment| assignment.source.is_some())
    }
}

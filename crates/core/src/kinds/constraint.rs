use super::{
    definition::{Definition, Keep, References, retain_many},
    fields::line,
    lookup::Lookup,
};
use crate::{Constraint, ConstraintKind, Error, Kind, Message, Result, collections::IdSet, text};

#[derive(Clone, Default, PartialEq)]
pub(crate) struct ConstraintRow {
    pub title: String,
    pub kind: ConstraintKind,
    pub roles: IdSet,
    pub max: u32,
}

impl ConstraintRow {
    pub fn new(Constraint { key: _, title, kind, roles, max }: &Constraint, lookup: &impl Lookup) -> Result<Self> {
        if *max == Some(0) {
            return Err(Error::invalid(text!("“max” is at least 1")).at("max"));
        }
        Ok(Self {
            title: line(title, "title")?,
            kind: *kind,
            roles: lookup.reference_all(Kind::Role, roles, "roles")?,
            max: max.unwrap_or(1),
        })
    }

    pub fn render(&self, key: String, lookup: &impl Lookup) -> Constraint {
        let roles = lookup.names(Kind::Role, &self.roles);
        Constraint { key, title: self.title.clone(), kind: self.kind, roles, max: Some(self.max) }
    }

    pub fn references(&self) -> References {
        let Self { roles, title: _, kind: _, max: _ } = self;
        vec![(Kind::Role, roles.clone())]
    }

    /// A blank row's `max` is 0, which no constraint has. So making or deleting one is reserved too.
    pub fn reserved_change(&self, new: &Self) -> Option<Message> {
        let Self { kind, roles, max, title: _ } = self;
        ((kind, roles, max) != (&new.kind, &new.roles, &new.max)).then(|| text!("{0}"))
    }
}

impl Definition for Constraint {
    fn retain_references(&mut self, keep: Keep<'_>) {
        let Self { roles, key: _, title: _, kind: _, max: _ } = self;
        retain_many(Kind::Role, roles, keep);
    }

    fn merged(self, Self { key, title, kind, roles, max }: Self, _: i64) -> Result<Option<Self>> {
        Ok(Some(Self { key, title, kind, roles, max }))
    }

    fn keep_additions(&mut self, _: impl FnOnce() -> Option<Self>) {
        let Self { key: _, title: _, kind: _, roles: _, max: _ } = self;
    }

    fn has_additions(&self) -> bool {
        let Self { key: _, title: _, kind: _, roles: _, max: _ } = self;
        false
    }
}

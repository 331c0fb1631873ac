//! From keys to ids and back.

use super::fields::present;
use crate::{
    Error, Kind, Result,
    collections::{Id, IdSet, Keys, folding},
    text,
};

/// The same words whether a role is missing or is another owner's, so that nobody learns which.
pub(crate) fn no_such_role(key: &str) -> Error {
    Error::invalid(text!(
        "role “{0}” does not exist or belongs to another owner",
        folding::normalise(key).to_lowercase()
    ))
}

/// What a row needs to know of the policy around it.
pub(crate) trait Lookup {
    fn keys_of(&self, kind: Kind) -> &dyn Keys;
    fn owner_of_role(&self, role: Id) -> Option<Id>;

    fn reference(&self, kind: Kind, key: &str, field: &'static str) -> Result<Id> {
        self.keys_of(kind).id_of(key).ok_or_else(|| match kind {
            Kind::Role => no_such_role(key).at(field),
            _ => Error::invalid(text!("{0} does not exist").with(kind.called(key))).at(field),
        })
    }

    fn optional(&self, kind: Kind, key: &Option<String>, field: &'static str) -> Result<Option<Id>> {
        present(key).map(|key| self.reference(kind, key, field)).transpose()
    }

    fn reference_all(&self, kind: Kind, keys: &[String], field: &'static str) -> Result<IdSet> {
        keys.iter().map(|key| self.reference(kind, key, field)).collect()
    }

    /// A reference from something that `owner` owns to a role that is shared, or that owner's too.
    fn role_for(&self, owner: Option<Id>, listed: &IdSet, key: &str, field: &'static str) -> Result<Id> {
        let id = self.reference(Kind::Role, key, field)?;
        match self.owner_of_role(id) {
            // It was listed before, so the caller may not have sent this key, or be allowed to read it.
            Some(other) if Some(other) != owner && listed.contains(id) => {
                Err(Error::invalid(text!("it still has roles of its former owner")).at(field))
            }
            Some(other) if Some(other) != owner => Err(no_such_role(key).at(field)),
            _ => Ok(id),
        }
    }

    fn name(&self, kind: Kind, id: Id) -> String {
        self.keys_of(kind).name(id)
    }

    /// In key order.
    fn names(&self, kind: Kind, ids: &IdSet) -> Vec<String> {
        self.keys_of(kind).names(ids)
    }
}

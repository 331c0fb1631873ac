//! What every kind decides about the fields of its entity.

use crate::{
    Kind, Result,
    collections::{Id, IdSet},
};

/// Is offered a key to rewrite, and says whether the reference stays.
pub(crate) type Keep<'a> = &'a mut dyn FnMut(Kind, &mut String) -> bool;

/// The ids that a row refers to, field by field.
pub(crate) type References = Vec<(Kind, IdSet)>;

pub(crate) trait Definition: Sized {
    /// Offers each reference to be rewritten, drops those that are not kept, and sorts the lists.
    fn retain_references(&mut self, keep: Keep<'_>);

    /// A file with `merge`, and so every import, only adds to what exists. `None` where the entity stays as it is.
    fn merged(self, new: Self, now: i64) -> Result<Option<Self>>;

    /// Fills in from `old` what version 2 added and this leaves out, so that an older writer resets none of it.
    fn keep_additions(&mut self, old: impl FnOnce() -> Option<Self>);

    /// Whether it uses anything that version 2 added.
    fn has_additions(&self) -> bool;

    /// The same two for version 3, which added nothing to most kinds.
    fn keep_additions_of_3(&mut self, _old: impl FnOnce() -> Option<Self>) {}

    fn has_additions_of_3(&self) -> bool {
        false
    }
}

pub(super) fn retain_one(kind: Kind, key: &mut Option<String>, keep: Keep<'_>) {
    key.take_if(|key| !keep(kind, key));
}

pub(super) fn retain_many(kind: Kind, keys: &mut Vec<String>, keep: Keep<'_>) {
    keys.retain_mut(|key| keep(kind, key));
    keys.sort_unstable();
}

pub(super) fn keep_if_absent<T>(new: &mut Option<T>, old: Option<T>) {
    *new = new.take().or(old);
}

pub(crate) fn maybe(id: Option<Id>) -> IdSet {
    id.map(IdSet::one).unwrap_or_default()
}

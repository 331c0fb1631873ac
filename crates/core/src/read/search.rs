use easy_ext::ext;

use super::reader::Reader;
use crate::{Kind, Policy, collections::Id, fold_key, kinds::fixed};

/// Text to find, ignoring case.
pub(super) struct Search(pub String);

impl Search {
    pub(super) fn new(text: &str) -> Self {
        Self(fold_key(text))
    }

    pub(super) fn is_in(&self, text: &str) -> bool {
        let needle = self.0.as_bytes();
        match text.is_ascii() {
            true => {
                // `windows` panics on a length of zero.
                needle.is_empty() || text.as_bytes().windows(needle.len()).any(|part| part.eq_ignore_ascii_case(needle))
            }
            false => fold_key(text).contains(&self.0),
        }
    }

    pub(super) fn finds(&self, reader: &Reader<'_>, kind: Kind, id: Id) -> bool {
        let policy = reader.policy;
        let detail = match kind {
            Kind::User => policy.users.data(id).map(|user| user.email.as_str()),
            Kind::Permission => policy.permissions.data(id).and_then(|permission| permission.pattern_source()),
            _ => None,
        };
        self.is_in(policy.keys(kind).folded_of(id))
            || self.is_in(policy.raw_title(kind, id))
            || detail.is_some_and(|detail| self.is_in(detail))
            || (fixed::is_builtin(kind, id) && self.is_in(&policy.title(kind, id, reader.language)))
    }
}

#[ext(NamesWith)]
impl Policy {
    /// The ids of the users whose username has this text in it. It checks nobody's rights.
    pub fn users_named_with(&self, part: &str) -> Vec<i64> {
        let search = Search::new(part);
        self.users.iter().filter(|user| search.is_in(&user.key)).map(|user| user.id.into()).collect()
    }
}

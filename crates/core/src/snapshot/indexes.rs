//! Each app's patterns, filed apart, so that one app's can never match another's path.

use foldhash::HashMap;

use crate::{
    collections::Id,
    kinds::DEFAULT_APP,
    matching::{Index, Named},
};

/// What public patterns are filed under. Ids start at 1, so no permission has this one.
pub(crate) const PUBLIC_MATCH: Id = 0;

#[derive(Default)]
pub(crate) struct Indexes {
    pub default: Index,
    /// Whether any app records all of its requests.
    pub has_recording: bool,
    pub others: HashMap<Id, Index>,
    /// For the apps that have permissions with a query.
    pub named: HashMap<Id, Named>,
    pub origins: Vec<(String, Id)>,
    /// Positions in `origins`, by host and port.
    pub hosts: HashMap<String, Vec<usize>>,
}

impl Indexes {
    #[inline]
    pub fn of(&self, app: Id) -> Option<&Index> {
        if app == DEFAULT_APP { Some(&self.default) } else { self.others.get(&app) }
    }
}

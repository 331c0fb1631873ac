//! Files each app's patterns.

use std::sync::Arc;

use foldhash::HashMap;

use super::{
    indexes::{Indexes, PUBLIC_MATCH},
    policy::Policy,
};
use crate::{
    Kind, Recording,
    collections::{Id, IdSet},
    kinds::{DEFAULT_APP, Touched},
    matching::{Index, Match, Named, Pattern},
};

impl Policy {
    pub(crate) fn index_patterns(&mut self) {
        let mut filed: HashMap<Id, Vec<(Match, &Pattern)>> = self.apps.iter().map(|app| (app.id, Vec::new())).collect();
        let public = self.public.iter().map(|row| (DEFAULT_APP, &row.data.patterns));
        for (app, patterns) in public.chain(self.apps.iter().map(|app| (app.id, &app.data.public))) {
            let owner = Match { id: PUBLIC_MATCH, methods: 0, has_except: false, is_sifted: false };
            filed.entry(app).or_default().extend(patterns.iter().map(|pattern| (owner, &**pattern)));
        }
        let mut named: HashMap<Id, Named> = HashMap::default();
        for row in self.permissions.iter() {
            let (has_except, has_query) = (!row.data.except.is_empty(), !row.data.query.is_empty());
            let owner = Match {
                id: row.id,
                methods: row.data.method_bits(),
                has_except,
                is_sifted: has_query || row.data.is_public,
            };
            if let Some((app, pattern)) = self.app_of_permission(row.id).zip(row.data.pattern.as_deref()) {
                filed.entry(app).or_default().push((owner, pattern));
                if has_query {
                    named.entry(app).or_default().add(&row.data.query);
                }
            }
        }
        let mut others: HashMap<Id, Index> =
            filed.into_iter().map(|(app, patterns)| (app, Index::new(patterns.into_iter()))).collect();
        let origins: Vec<(String, Id)> =
            self.apps.iter().flat_map(|app| app.data.origins.iter().map(|origin| (origin.clone(), app.id))).collect();
        let mut hosts: HashMap<String, Vec<usize>> = HashMap::default();
        for (position, (origin, _)) in origins.iter().enumerate() {
            hosts.entry(origin.rsplit("://").next().unwrap_or_default().into()).or_default().push(position);
        }
        let default = others.remove(&DEFAULT_APP).unwrap_or_default();
        let has_recording = self.apps.iter().any(|app| app.data.recording() == Recording::All);
        self.indexes = Arc::new(Indexes { default, has_recording, others, named, origins, hosts });
        self.app_roles = self.apps.iter().fold(IdSet::Empty, |all, app| all.union(&app.data.roles()));
    }

    pub(crate) fn app_of_permission(&self, id: Id) -> Option<Id> {
        Some(self.groups.data(self.permissions.data(id)?.group)?.app())
    }

    /// The groups that are in another app than they were in `before`.
    pub(crate) fn moved_groups(&self, before: &Policy, changed: &Touched) -> IdSet {
        let groups = self.groups.among(&changed[Kind::Group]);
        groups
            .filter(|new| before.groups.data(new.id).is_some_and(|old| old.app != new.data.app))
            .map(|row| row.id)
            .collect()
    }
}

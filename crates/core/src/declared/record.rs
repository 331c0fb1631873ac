//! What the database remembers of a declaration, to tell the code's changes from the administrators'.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{Group, Kind, Permission, Policy, permit::DeclaredPermission};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Tracked<T> {
    /// So that it is found after an administrator has renamed it.
    pub id: Option<i64>,
    /// As the code last had it.
    pub declared: T,
    pub is_retired: bool,
}

/// By the key in the code.
pub(super) type Tracks<T> = BTreeMap<String, Tracked<T>>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct InCode {
    pub name: String,
    pub(super) built_at: i64,
    /// Of the builds that bear that same time, in the order in which they first started.
    pub(super) fingerprints: Vec<String>,
    pub(super) groups: Tracks<Group>,
    pub(super) permissions: Tracks<Permission>,
    /// By app.
    pub(super) public: BTreeMap<String, Vec<String>>,
    /// The roles and such that were added once, and are the administrators' since.
    /// By kind and key, each with the etag of what the code last said of it.
    pub(super) added: BTreeMap<String, String>,
    /// Group, action, and what needs them.
    pub(super) guards: BTreeSet<(String, String, String)>,
}

impl InCode {
    /// Whether this is the same declaration under another name: the two share most of their permissions.
    pub(super) fn is_akin_to(&self, permissions: &[Permission]) -> bool {
        let live = self.permissions.values().filter(|tracked| !tracked.is_retired).count();
        let is_shared = |it: &&Permission| self.permissions.get(&it.key).is_some_and(|tracked| !tracked.is_retired);
        let shared = permissions.iter().filter(is_shared).count();
        2 * shared > live + permissions.len() - shared
    }

    /// Notes the ids of what has just been made.
    pub fn settle(&mut self, policy: &Policy) {
        fn settle<T>(tracks: &mut Tracks<T>, kind: Kind, policy: &Policy) {
            tracks.iter_mut().for_each(|(key, tracked)| tracked.id = tracked.id.or_else(|| policy.id_of(kind, key)));
        }
        settle(&mut self.groups, Kind::Group, policy);
        settle(&mut self.permissions, Kind::Permission, policy);
    }
}

/// The permissions that any program declares or has declared, by key.
pub fn declared_permissions(records: &[InCode], policy: &Policy) -> Vec<DeclaredPermission> {
    let mut found = BTreeMap::<&str, DeclaredPermission>::new();
    for record in records {
        for Tracked { id, declared, is_retired } in record.permissions.values() {
            let Some(key) = id.and_then(|id| policy.key_of(Kind::Permission, id)) else { continue };
            let entry = found.entry(key).or_insert_with(|| DeclaredPermission {
                permission: key.into(),
                declared_in: record.name.clone(),
                retired: true,
                guards: Vec::new(),
            });
            if !is_retired {
                let is_meant =
                    |(group, action, _): &&(String, String, _)| (group, action) == (&declared.group, &declared.action);
                let first = (declared.group.clone(), declared.action.clone(), String::new());
                let is_as_declared = id.is_some_and(|id| {
                    policy.permissions_for(&declared.group, &declared.action).any(|it| i64::from(it) == id)
                });
                let guards = record.guards.range(first..).take_while(is_meant).filter(|_| is_as_declared);
                entry.guards.extend(guards.map(|(.., name)| name.clone()));
                (entry.retired, entry.declared_in) = (false, record.name.clone());
            }
        }
    }
    found.into_values().collect()
}

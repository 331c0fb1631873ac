//! One fix for each group of refused requests that are alike.

use std::{cmp::Reverse, collections::BTreeSet};

use easy_ext::ext;

use super::grants::Grants;
use crate::{
    GuardedApp, PolicyFile,
    traffic::{DraftRow, Learned},
};

const MOST: usize = 10;

#[ext(Proposals)]
impl GuardedApp<'_> {
    /// From a draft for the refusals: its rows that join several requests, the most frequent first, each with a file that
    /// allows only that row.
    pub fn proposals(&self, Learned { draft, mut rows, .. }: Learned) -> Vec<(DraftRow, PolicyFile)> {
        rows.retain(|row| row.samples.len() > 1 || row.users.total > 1);
        rows.sort_by_key(|row| Reverse(row.count));
        let propose = |row: DraftRow| {
            // By the draft's roles, which leave out what a constraint or an owner does not permit.
            let roles = draft.roles.iter().filter(|role| role.allow.contains(&row.permission));
            let roles = BTreeSet::from_iter(roles.map(|role| &role.key));
            let users = draft.users.iter().filter(|user| user.roles.iter().any(|held| roles.contains(&held.role)));
            let grants = Grants::from_iter(users.map(|user| (user.username.clone(), [row.permission.clone()].into())));
            let permissions = Vec::from_iter(draft.permissions.iter().filter(|it| it.key == row.permission).cloned());
            let groups =
                draft.groups.iter().filter(|group| permissions.iter().any(|it| it.group == group.key)).cloned();
            let mut file = PolicyFile {
                version: draft.version,
                merge: true,
                groups: groups.collect(),
                permissions,
                ..PolicyFile::default()
            };
            self.policy.add_roles(&mut file, &grants, self.key_unless_default(), true);
            (!grants.is_empty()).then_some((row, file))
        };
        rows.into_iter().filter_map(propose).take(MOST).collect()
    }
}

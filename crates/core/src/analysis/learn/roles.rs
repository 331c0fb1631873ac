//! From who needs which permissions to named roles and their assignments.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use foldhash::HashMap;

use super::{
    miner::mine_roles,
    naming::{first_free, slug, title},
    words::PLUMBING,
};
use crate::{Entity, Kind, Policy, PolicyFile, Role, Scope, User, collections::Keys};

impl Policy {
    /// A file that adds few roles, which together give each user exactly these existing permissions. Users that do
    /// not exist are created. Making it again from the same grants finds its own roles, and so changes nothing.
    pub fn roles_for(&self, grants: &BTreeMap<String, BTreeSet<String>>) -> PolicyFile {
        let mut file = PolicyFile { merge: true, ..PolicyFile::default() };
        self.add_roles(&mut file, grants, None, false);
        file
    }

    /// The permissions are those of `file` or of this policy. A request shows no rows, so with `is_from_requests`, a role
    /// that has an existing permission gets the narrowest scope.
    pub(super) fn add_roles(
        &self,
        file: &mut PolicyFile,
        grants: &BTreeMap<String, BTreeSet<String>>,
        prefix: Option<&str>,
        is_from_requests: bool,
    ) {
        let keys: Vec<&String> = grants.values().flatten().collect::<BTreeSet<_>>().into_iter().collect();
        let positions: HashMap<&String, usize> = keys.iter().copied().zip(0..).collect();
        let rows: Vec<Vec<usize>> =
            grants.values().map(|held| held.iter().map(|key| positions[key]).collect()).collect();
        let drafted: HashMap<&String, _> =
            file.permissions.iter().map(|permission| (&permission.key, permission)).collect();
        let group_and_action = |key: &String| match (drafted.get(key), self.permissions.find(key)) {
            (Some(permission), _) => (permission.group.clone(), permission.methods == ["GET"]),
            (None, Some(row)) => (
                self.groups.name(row.data.group),
                matches!(row.data.action.as_str(), "show" | "list" | "view") || row.data.methods[..] == ["GET"],
            ),
            (None, None) => (String::new(), false),
        };

        let mut users: Vec<User> =
            grants.keys().map(|username| User { username: username.clone(), ..User::default() }).collect();
        let (mut roles, mut taken) = (Vec::new(), BTreeSet::new());
        for mined in mine_roles(&rows) {
            let allow: Vec<String> = mined.permissions.iter().map(|position| keys[*position].clone()).collect();
            let is_narrow = is_from_requests && allow.iter().any(|key| !drafted.contains_key(key));
            let wishes = names_for(allow.iter().map(group_and_action), prefix.map(slug).as_deref());
            let mut role = Role { allow, scope: if is_narrow { Scope::Own } else { Scope::All }, ..Role::default() };
            role.key = first_free(&wishes, |key| !taken.contains(key) && self.is_free_for(key, &role));
            role.title = title(&role.key);
            mined.users.iter().for_each(|user| users[*user].roles.push(role.key.as_str().into()));
            taken.insert(role.key.clone());
            roles.push(role);
        }
        (file.roles, file.users) = (roles, users);
    }

    /// Whether no role has this key, or the one that does gives just the same and nothing else.
    fn is_free_for(&self, key: &str, role: &Role) -> bool {
        let Some(Entity::Role(old)) = self.entity(Kind::Role, key) else { return true };
        let as_set = |keys: &[String]| keys.iter().map(|key| self.permissions.id_of(key)).collect::<BTreeSet<_>>();
        let bare = Role {
            key: old.key.clone(),
            title: old.title.clone(),
            allow: old.allow.clone(),
            enabled: Some(true),
            ..role.clone()
        };
        old == bare
            && as_set(&old.allow) == as_set(&role.allow)
            && !self.roles.id_of(key).is_some_and(|id| self.app_roles.contains(id))
    }
}

/// Such as `orders-viewer` or `shop-editor`, and then longer names, from each permission's group and whether it only reads.
fn names_for(permissions: impl Iterator<Item = (String, bool)>, app: Option<&str>) -> Vec<String> {
    let mut weights: BTreeMap<String, (usize, usize)> = BTreeMap::new();
    for (group, only_reads) in permissions {
        let group = slug(&group);
        let bare = app.and_then(|app| group.strip_prefix(app)?.strip_prefix('-')).unwrap_or(&group);
        let (writes, all) = weights.entry(bare.to_owned()).or_default();
        (*writes, *all) = (*writes + usize::from(!only_reads), *all + 1);
    }
    let writes = weights.values().any(|(writes, _)| *writes > 0);
    let mut groups: Vec<_> = weights
        .iter()
        .filter(|(group, (own, _))| !group.is_empty() && !PLUMBING.has(group) && (*own > 0 || !writes))
        .collect();
    groups.sort_by_key(|(_, weight)| Reverse(**weight));
    let name = |count: usize| {
        let named = app.into_iter().chain(groups.iter().take(count).map(|(group, _)| group.as_str()));
        named.chain([if writes { "editor" } else { "viewer" }]).collect::<Vec<_>>().join("-")
    };
    // A name with one of several groups would mislead, so the plainest has all of them or none.
    if groups.len() <= 2 { vec![name(2)] } else { [0, 1, 2].map(name).into() }
}

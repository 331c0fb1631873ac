//! From who needs which permissions to named roles and their assignments.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use foldhash::HashMap;

use super::{
    miner::mine_roles,
    naming::{first_free, slug, title},
    words::{PLUMBING, READING, VERBS},
};
use crate::{Entity, Kind, Permission, Policy, PolicyFile, Role, Scope, User, collections::Keys, decide::WEBSOCKET};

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
        let mut holders = vec![0_usize; keys.len()];
        rows.iter().flatten().for_each(|at| holders[*at] += 1);
        let drafted: HashMap<&String, _> =
            file.permissions.iter().map(|permission| (&permission.key, permission)).collect();
        let group_and_action = |key: &String| match (drafted.get(key), self.permissions.find(key)) {
            (Some(permission), _) => {
                (permission.group.clone(), Effect::of(telling_name(permission), &permission.methods))
            }
            (None, Some(row)) => (self.groups.name(row.data.group), Effect::of(&row.data.action, &row.data.methods)),
            (None, None) => (String::new(), Effect::Changes),
        };

        let mut users: Vec<User> =
            grants.keys().map(|username| User { username: username.clone(), ..User::default() }).collect();
        let (mut roles, mut taken) = (Vec::new(), BTreeSet::new());
        for mined in mine_roles(&rows) {
            let allow: Vec<String> = mined.permissions.iter().map(|position| keys[*position].clone()).collect();
            let is_narrow = is_from_requests && allow.iter().any(|key| !drafted.contains_key(key));
            let mut wishes = names_for(allow.iter().map(group_and_action), prefix.map(slug).as_deref());
            // Before a number, what few other roles may do tells it apart.
            let own = mined.permissions.iter().filter_map(|at| Some((drafted.get(keys[*at])?, holders[*at])));
            let rarest = own
                .min_by_key(|(it, holders)| (Reverse(Effect::of(&it.action, &it.methods)), *holders))
                .map(|(it, _)| it);
            wishes.extend(rarest.map(|it| format!("{}-{}", wishes[0].chars().take(70).collect::<String>(), it.action)));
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

/// What a permission does, as far as its action and methods tell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effect {
    Reads,
    /// Many pages post something by themselves, so their reader is not thereby an editor.
    Unclear,
    Changes,
}

impl Effect {
    fn of(action: &str, methods: &[impl AsRef<str>]) -> Self {
        let has_only = |known: &[&str]| !methods.is_empty() && methods.iter().all(|it| known.contains(&it.as_ref()));
        let verbs = Vec::from_iter(action.split('-').filter(|word| VERBS.has(word) && *word != "submit"));
        if has_only(&["GET", "HEAD", "OPTIONS"]) || (!verbs.is_empty() && verbs.iter().all(|verb| READING.has(verb))) {
            Self::Reads
        } else if verbs.is_empty() && has_only(&["GET", "POST", WEBSOCKET]) {
            Self::Unclear
        } else {
            Self::Changes
        }
    }
}

/// In `login:submit` it is the group that says what is done.
fn telling_name(permission: &Permission) -> &str {
    if permission.action == "submit" { &permission.group } else { &permission.action }
}

/// Such as `orders-viewer` or `shop-editor`, and then longer names, from each permission's group and effect.
fn names_for(permissions: impl Iterator<Item = (String, Effect)>, app: Option<&str>) -> Vec<String> {
    let permissions = Vec::from_iter(permissions);
    let strongest = permissions.iter().map(|(_, effect)| *effect).max().unwrap_or(Effect::Reads);
    let (mut weights, writes) = (BTreeMap::<String, (usize, usize)>::new(), strongest == Effect::Changes);
    for (group, effect) in permissions {
        let group = slug(&group);
        let bare = app.and_then(|app| group.strip_prefix(app)?.strip_prefix('-')).unwrap_or(&group);
        let (writes, all) = weights.entry(bare.to_owned()).or_default();
        (*writes, *all) = (*writes + usize::from(effect == Effect::Changes), *all + 1);
    }
    let holder = match strongest {
        Effect::Reads => "viewer",
        Effect::Unclear => "user",
        Effect::Changes => "editor",
    };
    let mut groups: Vec<_> = weights
        .iter()
        .filter(|(group, (own, _))| !group.is_empty() && !PLUMBING.has(group) && (*own > 0 || !writes))
        .collect();
    groups.sort_by_key(|(_, weight)| Reverse(**weight));
    let name = |count: usize| {
        let named = app.into_iter().chain(groups.iter().take(count).map(|(group, _)| group.as_str()));
        named.chain([holder]).collect::<Vec<_>>().join("-")
    };
    // A name with one of several groups would mislead, so the plainest has all of them or none.
    if groups.len() <= 2 { vec![name(2)] } else { [0, 1, 2].map(name).into() }
}

//! A learned file in the shape in which it is edited: each role with its members, and each permission kept or not.

use std::collections::{BTreeMap, BTreeSet};

use rolegate_core::{Permission, PolicyFile, Role, User, traffic::DraftRow};

/// Something as it was learned, and as it has been edited.
#[derive(Clone)]
pub struct Edited<T> {
    pub learned: T,
    pub now: T,
}

impl<T: Clone> Edited<T> {
    fn new(learned: T) -> Self {
        Self { now: learned.clone(), learned }
    }
}

#[derive(Clone)]
pub struct Entry {
    pub is_kept: bool,
    pub row: DraftRow,
    /// Absent for one that exists.
    pub permission: Option<Edited<Permission>>,
}

#[derive(Clone, PartialEq)]
pub struct Team {
    pub role: Role,
    pub members: Vec<String>,
}

pub struct Draft {
    /// All but the permissions, roles and users.
    rest: PolicyFile,
    pub entries: Vec<Entry>,
    pub teams: Vec<Edited<Team>>,
}

impl Entry {
    fn is_same_route(&self, other: &Self) -> bool {
        (&self.row.methods, &self.row.parts, &self.row.users)
            == (&other.row.methods, &other.row.parts, &other.row.users)
    }

    /// Whether it could be one of the rows that another has been split into.
    fn lies_within(&self, other: &Self) -> bool {
        let path = |entry: &Self| Vec::from_iter(entry.row.parts.iter().filter(|part| !part.is_parameter).cloned());
        let (own, theirs) = (path(self), path(other));
        let tree = theirs.iter().position(|part| part.is_placeholder && part.text.contains("{*"));
        let mut steps = own.iter().zip(&theirs).take(tree.unwrap_or(usize::MAX));
        self.row.methods == other.row.methods
            && tree.map_or(own.len() == theirs.len(), |tree| own.len() > tree)
            && steps.all(|(own, theirs)| theirs.is_placeholder || own.text == theirs.text)
    }

    fn shares_requests(&self, other: &Self) -> bool {
        self.row.methods == other.row.methods
            && (self.row.parts == other.row.parts || self.row.samples.iter().any(|it| other.row.samples.contains(it)))
    }
}

fn take_edit<T: Clone + PartialEq>(new: &mut T, learned: &T, edited: &T) {
    if edited != learned {
        new.clone_from(edited);
    }
}

impl Draft {
    pub fn of(mut file: PolicyFile, rows: Vec<DraftRow>) -> Self {
        let permissions = std::mem::take(&mut file.permissions).into_iter().map(|it| (it.key.clone(), Edited::new(it)));
        let mut permissions = BTreeMap::from_iter(permissions);
        let (roles, users) = (std::mem::take(&mut file.roles), std::mem::take(&mut file.users));
        let team = |role: Role| {
            let members = users.iter().filter(|user| user.roles.iter().any(|held| held.role == role.key));
            Edited::new(Team { members: members.map(|user| user.username.clone()).collect(), role })
        };
        let entry = |row: DraftRow| Entry { is_kept: true, permission: permissions.remove(&row.permission), row };
        Self {
            rest: file,
            entries: rows.into_iter().map(entry).collect(),
            teams: roles.into_iter().map(team).collect(),
        }
    }

    /// Takes over the edits to the draft that it replaces. False if some of them have no place in it.
    pub fn keep_edits_of(&mut self, old: &Self) -> bool {
        let mut is_whole = true;
        let is_new = |new: &Entry| !old.entries.iter().any(|old| new.is_same_route(old));
        for old in &old.entries {
            if !old.is_kept {
                let is_gone = !self.entries.iter().any(|new| new.is_same_route(old));
                let is_heir = |new: &&mut Entry| {
                    if is_gone {
                        is_new(new) && (new.shares_requests(old) || new.lies_within(old) || old.lies_within(new))
                    } else {
                        new.is_same_route(old)
                    }
                };
                let mut heirs = self.entries.iter_mut().filter(is_heir).peekable();
                is_whole &= heirs.peek().is_some();
                heirs.for_each(|new| new.is_kept = false);
            }
            let Some(Edited { learned, now }) = old.permission.as_ref().filter(|it| it.now != it.learned) else {
                continue;
            };
            match self.entries.iter_mut().find(|new| new.is_same_route(old)).and_then(|new| new.permission.as_mut()) {
                // Only what was typed, since the rest may have gained an exception.
                Some(new) => {
                    is_whole &= now.except == learned.except || new.learned.except == learned.except;
                    take_edit(&mut new.now.title, &learned.title, &now.title);
                    take_edit(&mut new.now.pattern, &learned.pattern, &now.pattern);
                    take_edit(&mut new.now.except, &learned.except, &now.except);
                }
                None => is_whole = false,
            }
        }
        for Edited { learned, now } in old.teams.iter().filter(|team| team.now != team.learned) {
            let heir = self.teams.iter_mut().find(|new| new.learned.members == learned.members).map(|new| &mut new.now);
            let taken = Vec::from_iter(learned.role.allow.iter().filter(|key| !now.role.allow.contains(key)));
            is_whole &= heir.as_ref().is_some_and(|new| taken.iter().all(|key| new.role.allow.contains(key)));
            if let Some(new) = heir {
                new.role.allow.retain(|key| !taken.contains(&key));
                (new.role.key, new.role.title, new.members) =
                    (now.role.key.clone(), now.role.title.clone(), now.members.clone());
            }
        }
        is_whole
    }

    /// The keys of the permissions that have been unticked.
    pub fn dropped(&self) -> BTreeSet<&str> {
        self.entries.iter().filter(|entry| !entry.is_kept).map(|entry| entry.row.permission.as_str()).collect()
    }

    /// Without the groups, roles and users that the edits have left with nothing.
    pub fn finish(&self) -> PolicyFile {
        let (mut file, dropped) = (self.rest.clone(), self.dropped());
        let kept = self.entries.iter().filter(|entry| entry.is_kept);
        file.permissions = kept.filter_map(|entry| Some(entry.permission.as_ref()?.now.clone())).collect();
        file.groups.retain(|group| file.permissions.iter().any(|permission| permission.group == group.key));
        let mut users = BTreeMap::<&str, User>::new();
        for Team { role, members } in self.teams.iter().map(|team| &team.now) {
            let mut role = role.clone();
            role.allow.retain(|key| !dropped.contains(key.as_str()));
            if role.allow.is_empty() {
                continue;
            }
            for username in members {
                let user = users.entry(username).or_default();
                user.username.clone_from(username);
                user.roles.push(role.key.as_str().into());
            }
            file.roles.push(role);
        }
        file.users = users.into_values().collect();
        file
    }
}

//! Gives keys and groups to the permissions that are wanted. A draft never alters a permission or a role that exists.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::{
    naming::{first_free, slug, title},
    wanted::Wanted,
};
use crate::{Group, GuardedApp, Permission, PolicyFile, collections::Keys, kinds::DEFAULT_APP, matching::sources};

/// A permission's pattern, exceptions, methods and query.
type Matched = (String, Vec<String>, Vec<String>, BTreeMap<String, String>);

pub(super) struct Drafter<'a> {
    app: GuardedApp<'a>,
    pub file: PolicyFile,
    /// The app's own permissions.
    existing: HashMap<Matched, &'a str>,
    group_of_subject: HashMap<String, String>,
    group_keys: BTreeSet<String>,
    /// The keys of the groups that have no longer name to fall back on.
    sole_wishes: BTreeSet<String>,
    permission_keys: BTreeSet<String>,
}

impl<'a> Drafter<'a> {
    pub fn new(app: GuardedApp<'a>, all: &[Wanted]) -> Self {
        let own = app.policy.permissions.iter().filter(|row| app.has_group_with_id(row.data.group));
        let existing = own.filter_map(|row| {
            let (methods, query) =
                (row.data.methods.iter().map(ToString::to_string).collect(), row.data.query.render());
            let matched =
                (row.data.pattern_source()?.to_owned(), sources(&row.data.except), methods, query.unwrap_or_default());
            Some((matched, row.key.as_str()))
        });
        Self {
            app,
            file: PolicyFile { version: Some(2), merge: true, ..PolicyFile::default() },
            existing: existing.collect(),
            group_of_subject: HashMap::default(),
            group_keys: BTreeSet::new(),
            sole_wishes: all.iter().filter(|it| it.group_keys.len() == 1).map(|it| it.group_keys[0].clone()).collect(),
            permission_keys: BTreeSet::new(),
        }
    }

    /// The key of a permission for it, which is new unless one matches just the same.
    pub fn add(&mut self, wanted: &Wanted) -> String {
        let matched = (wanted.pattern.clone(), wanted.except.clone(), wanted.methods.clone(), wanted.query.clone());
        self.existing.get(&matched).map(|key| (*key).to_owned()).unwrap_or_else(|| self.create(wanted, matched))
    }

    /// An action that a group has already is never given again, since a check by group and action would take either.
    fn create(&mut self, wanted: &Wanted, (pattern, except, methods, query): Matched) -> String {
        let (policy, group) = (self.app.policy, self.group_for(wanted));
        let is_free = |action: &str| {
            let key = format!("{group}:{action}");
            !self.permission_keys.contains(&key)
                && policy.permissions.id_of(&key).is_none()
                && policy.permissions_for(&group, action).next().is_none()
        };
        let action = first_free(&wanted.actions, is_free);
        let (key, things) = (format!("{group}:{action}"), wanted.group_keys[0].replace('-', " "));
        let title = match action.as_str() {
            _ if !wanted.title.is_empty() => wanted.title.clone(),
            "list" => title(&things),
            "show" if !pattern.contains('{') => title(&things),
            _ => format!("{}: {}", title(&things), action.replace('-', " ")),
        };
        let (except, query) = ((!except.is_empty()).then_some(except), (!query.is_empty()).then_some(query));
        self.file.version = self.file.version.max(query.is_some().then_some(3));
        self.permission_keys.insert(key.clone());
        self.file.permissions.push(Permission {
            key: key.clone(),
            title,
            group,
            action,
            pattern: Some(pattern),
            on: None,
            except,
            methods,
            query,
            public: None,
            link: None,
        });
        key
    }

    /// A new group starts with its app's key, so that drafts for two apps can be applied in any order.
    fn group_for(&mut self, wanted: &Wanted) -> String {
        if let Some(key) = self.group_of_subject.get(&wanted.subject) {
            return key.clone();
        }
        let (app, policy) = (self.app, self.app.policy);
        let in_app = |key: &String| {
            let prefix = slug(app.key()).chars().take(20).collect::<String>();
            format!("{prefix}-{}", key.chars().take(50).collect::<String>())
        };
        let bare = wanted.group_keys.iter().filter(|key| app.id == DEFAULT_APP || app.has_group(key)).cloned();
        let wishes = Vec::from_iter(bare.chain(wanted.group_keys.iter().filter(|_| app.id != DEFAULT_APP).map(in_app)));
        let is_spoken_for = |key: &str| {
            wanted.group_keys.len() > 1 && self.sole_wishes.contains(&wanted.group_keys[0]) && key == wishes[0]
        };
        let is_free = |key: &str| {
            !self.group_keys.contains(key)
                && !is_spoken_for(key)
                && (policy.groups.id_of(key).is_none() || app.has_group(key))
        };
        let key = first_free(&wishes, is_free);
        if !app.has_group(&key) {
            let app = app.key_unless_default().map(str::to_owned);
            self.file.groups.push(Group {
                key: key.clone(),
                title: title(&wanted.group_keys[0]),
                app,
                ..Group::default()
            });
        }
        self.group_keys.insert(key.clone());
        self.group_of_subject.insert(wanted.subject.clone(), key.clone());
        key
    }
}

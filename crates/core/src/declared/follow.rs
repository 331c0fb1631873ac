//! From a program's declaration to the changes that bring the policy into step with it.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use sha2::{Digest, Sha256};

use super::{
    record::{InCode, Tracked, Tracks},
    three_way::{self, Declarable},
};
use crate::{
    Actor, Change, ChangeSet, DEFAULT_APP, Entity, Error, Kind, Permit, Policy, PolicyFile, Public, Result, Timestamp,
    fold_key, permit::Compiled, text,
};

/// A program that is starting.
pub struct Build {
    pub compiled: Compiled,
    /// Its server functions and routes, by what they need.
    pub guards: Vec<(Permit, String)>,
    /// The patterns that have ever been public. One that is not any longer was closed on purpose.
    pub once_public: HashSet<String>,
}

struct Follower<'a> {
    policy: &'a Policy,
    /// Whether a later build of this declaration has started. Then it only adds what that one never knew of.
    is_outdated: bool,
    /// The declarations of other programs.
    others: Vec<&'a InCode>,
    built_at: i64,
    changes: Vec<Change>,
    held_back: Vec<String>,
}

/// Fails as it would on an empty database.
pub fn check_declaration(json: &str) -> Result<()> {
    let (policy, file) = (Policy::new(), PolicyFile::from_json(json)?);
    if !file.members.is_empty() {
        return Err(Error::invalid(text!("a declaration lists no members of places")).at("members"));
    }
    policy
        .plan(
            &Actor::System,
            ChangeSet::apply(file).in_version(crate::model::LATEST_VERSION),
            Timestamp::from_millis(0),
        )
        .map(drop)
}

impl Build {
    fn fingerprint(&self) -> String {
        let guards = BTreeSet::from_iter(self.guards.iter().map(|(permit, name)| format!("{permit} {name}")));
        let digest = Sha256::digest(format!("{}{guards:?}", self.compiled.json));
        digest[..12].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// Of two builds that bear the same time, the one that started here first is the older.
    pub fn is_outdated(&self, records: &[InCode]) -> bool {
        records.iter().find(|record| record.name == self.compiled.name).is_some_and(|record| {
            let replaced = record.fingerprints.split_last().map_or(&[][..], |(_, earlier)| earlier);
            self.compiled.built_at < record.built_at
                || (self.compiled.built_at == record.built_at && replaced.contains(&self.fingerprint()))
        })
    }

    /// The changes, what to remember in place of this declaration's record, and the keys of the permissions that stay as
    /// they are because an administrator has made them public.
    pub fn follow(&self, records: &[InCode], policy: &Policy) -> Result<(ChangeSet, InCode, Vec<String>)> {
        let (Compiled { name, json, built_at }, is_outdated) = (self.compiled, self.is_outdated(records));
        let (own, others): (Vec<_>, _) = records.iter().partition(|record| record.name == name);
        let mut record =
            own.first().map_or_else(|| InCode { name: name.into(), ..InCode::default() }, |own| (*own).clone());
        let mut file = PolicyFile::from_json(json)?;
        let mut follower =
            Follower { policy, is_outdated, others, built_at, changes: Vec::new(), held_back: Vec::new() };
        follower.track(std::mem::take(&mut file.groups), &mut record.groups, |other| &other.groups);
        follower.track(std::mem::take(&mut file.permissions), &mut record.permissions, |other| &other.permissions);
        if !is_outdated {
            let public = public_by_app(&file);
            if own.is_empty() {
                let known = public.get(DEFAULT_APP).into_iter().flatten().filter(|it| self.once_public.contains(*it));
                record.public.insert(DEFAULT_APP.into(), known.cloned().collect());
            }
            follower.publish(&public, &std::mem::replace(&mut record.public, public.clone()));
            self.sign(&mut record);
        }
        for entity in file.into_entities().filter(|entity| entity.kind() != Kind::Public) {
            let is_new = record.added.insert((entity.kind(), fold_key(entity.key())));
            if is_new && policy.id_of(entity.kind(), entity.key()).is_none() {
                follower.changes.push(Change::Create(entity));
            }
        }
        Ok((ChangeSet::new(follower.changes).in_version(crate::model::LATEST_VERSION), record, follower.held_back))
    }

    fn sign(&self, record: &mut InCode) {
        if std::mem::replace(&mut record.built_at, self.compiled.built_at) != self.compiled.built_at {
            record.fingerprints.clear();
        }
        let fingerprint = Some(self.fingerprint()).filter(|own| !record.fingerprints.contains(own));
        record.fingerprints.extend(fingerprint);
        let guard = |(permit, name): &(Permit, String)| (permit.group().into(), permit.action().into(), name.clone());
        record.guards = self.guards.iter().map(guard).collect();
    }
}

fn public_by_app(file: &PolicyFile) -> BTreeMap<String, Vec<String>> {
    let of_apps = file.apps.iter().map(|app| (app.key.as_str(), &app.public));
    let trimmed = |patterns: &Option<Vec<String>>| patterns.iter().flatten().map(|it| it.trim().to_owned()).collect();
    of_apps.chain([(DEFAULT_APP, &file.public)]).map(|(app, patterns)| (app.into(), trimmed(patterns))).collect()
}

impl Follower<'_> {
    fn track<T: Declarable>(&mut self, listed: Vec<T>, tracks: &mut Tracks<T>, of: fn(&InCode) -> &Tracks<T>) {
        let (policy, keys) = (self.policy, HashSet::<String>::from_iter(listed.iter().map(|it| fold_key(it.key()))));
        if !self.is_outdated {
            tracks.values_mut().for_each(|tracked| tracked.is_retired = true);
        }
        for declared in listed {
            let (key, last) = (declared.key().to_owned(), tracks.get(declared.key()));
            let renamed =
                last.and_then(|last| policy.key_of(T::KIND, last.id?)).filter(|it| !keys.contains(&fold_key(it)));
            let saved = policy.entity(T::KIND, &key).or_else(|| policy.entity(T::KIND, renamed?)).and_then(T::within);
            if self.is_outdated && (last.is_some() || saved.is_some()) {
                continue;
            }
            // Where two programs declare it, the later build has the say.
            let is_anothers = self.others.iter().any(|other| {
                other.built_at > self.built_at && of(other).get(&key).is_some_and(|tracked| !tracked.is_retired)
            });
            let id = saved.as_ref().and_then(|saved| policy.id_of(T::KIND, saved.key()));
            match saved {
                None => self.changes.push(Change::Create(declared.clone().into_entity())),
                Some(_) if is_anothers => {}
                Some(saved) => {
                    let merged = declared.clone().merged(last.map(|last| &last.declared), saved.clone());
                    if declared.would_expose(&merged, &saved) {
                        self.held_back.push(key.clone());
                        tracks.entry(key).or_insert(Tracked { id, declared, is_retired: false }).is_retired = false;
                        continue;
                    }
                    self.changes.push(Change::Update {
                        key: saved.key().into(),
                        entity: merged.into_entity(),
                        etag: None,
                    });
                }
            }
            tracks.insert(key, Tracked { id, declared, is_retired: self.is_outdated });
        }
    }

    fn publish(&mut self, code: &BTreeMap<String, Vec<String>>, last: &BTreeMap<String, Vec<String>>) {
        let of = |by_app: &BTreeMap<String, Vec<String>>, app: &str| by_app.get(app).cloned().unwrap_or_default();
        for app in BTreeSet::from_iter(code.keys().chain(last.keys())) {
            let is_kept = |pattern: &String| self.others.iter().any(|other| of(&other.public, app).contains(pattern));
            let patterns = |saved: &[String]| three_way::public(&of(code, app), &of(last, app), saved, is_kept);
            let (kind, key) = if app == DEFAULT_APP { (Kind::Public, "public") } else { (Kind::App, app.as_str()) };
            self.changes.extend(match self.policy.entity(kind, key) {
                Some(Entity::Public(saved)) => {
                    Some(Change::Put(Entity::Public(Public { patterns: patterns(&saved.patterns) })))
                }
                Some(Entity::App(mut saved)) => {
                    saved.public = Some(patterns(saved.public.as_deref().unwrap_or_default()));
                    Some(Change::Put(Entity::App(saved)))
                }
                _ => None,
            });
        }
    }
}

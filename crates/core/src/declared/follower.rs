//! The changes for each part of a declaration.

use std::collections::{BTreeMap, BTreeSet, HashSet, btree_map::Entry};

use super::{
    record::{InCode, Tracked, Tracks},
    three_way::{self, Declarable},
};
use crate::{Change, DEFAULT_APP, Entity, Kind, Policy, Public, fold_key};

/// Public patterns.
pub(super) type ByApp = BTreeMap<String, Vec<String>>;

pub(super) struct Follower<'a> {
    pub policy: &'a Policy,
    /// Whether a later build of this declaration has started. Then it only adds what that one never knew of.
    pub is_outdated: bool,
    /// The declarations of other programs.
    pub others: Vec<&'a InCode>,
    pub built_at: i64,
    pub changes: Vec<Change>,
    pub notices: Vec<String>,
}

impl Follower<'_> {
    pub fn track<T: Declarable>(&mut self, listed: Vec<T>, tracks: &mut Tracks<T>, of: fn(&InCode) -> &Tracks<T>) {
        let (policy, keys) = (self.policy, HashSet::<String>::from_iter(listed.iter().map(|it| fold_key(it.key()))));
        let were_public = tracks.iter().filter(|(_, tracked)| !tracked.is_retired && tracked.declared.is_public());
        let were_public = Vec::from_iter(were_public.map(|(key, _)| key.clone()));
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
                // Whoever deleted it has closed it.
                None if last.is_some_and(|last| last.declared.is_public()) => {
                    self.changes.push(Change::Create(declared.clone().closed().into_entity()));
                }
                None => self.changes.push(Change::Create(declared.clone().into_entity())),
                Some(_) if is_anothers => {}
                Some(saved) => {
                    let merged = declared.clone().merged(last.map(|last| &last.declared), saved.clone());
                    if declared.would_expose(&merged, &saved) {
                        self.notices.push(format!("an administrator has made {key} public, so it stays as it is until the code says `public` too"));
                        tracks.entry(key).or_insert(Tracked { id, declared, is_retired: false }).is_retired = false;
                        continue;
                    }
                    let is_news = saved.is_public() || last.is_none_or(|last| !last.declared.is_public());
                    if declared.is_public() && !merged.is_public() && is_news {
                        self.notices.push(format!("{key} is not public, as administrators have changed it; open it in the console if it should be"));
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
        // What the code opened goes with the code, as its public patterns do.
        for (key, tracked) in
            were_public.iter().filter_map(|key| tracks.get_key_value(key)).filter(|it| it.1.is_retired)
        {
            let is_anothers = self.others.iter().any(|other| of(other).get(key).is_some_and(|it| !it.is_retired));
            let saved =
                tracked.id.and_then(|id| policy.entity(T::KIND, policy.key_of(T::KIND, id)?)).and_then(T::within);
            if let Some(saved) =
                saved.filter(|it| it.is_public() && !is_anothers && !keys.contains(&fold_key(it.key())))
            {
                self.changes.push(Change::Update {
                    key: saved.key().into(),
                    entity: saved.closed().into_entity(),
                    etag: None,
                });
            }
        }
    }

    pub fn add_once(&mut self, mut entity: Entity, record: &mut InCode) {
        let (kind, key, whole) = (entity.kind(), entity.key().to_owned(), entity.clone());
        // Those do follow the code.
        if let Entity::App(app) = &mut entity {
            app.public = None;
        }
        match record.added.entry(format!("{}:{}", kind.as_str(), fold_key(&key))) {
            Entry::Vacant(entry) => {
                entry.insert(entity.etag());
                self.changes.extend(self.policy.id_of(kind, &key).is_none().then_some(Change::Create(whole)));
            }
            Entry::Occupied(mut entry) if !self.is_outdated && *entry.get() != entity.etag() => {
                entry.insert(entity.etag());
                let kind = kind.as_str();
                self.notices.push(format!("the code has changed the {kind} {key}, which is the administrators'; make that change in the console"));
            }
            Entry::Occupied(_) => {}
        }
    }

    /// At a first start, the patterns that may have been added and then closed. The log tells only for `default`.
    pub fn opened_before(&mut self, code: &ByApp, once_public: &HashSet<String>) -> ByApp {
        let mut opened = code.clone();
        for (app, patterns) in &mut opened {
            match self.policy.entity(Kind::App, app) {
                Some(Entity::App(saved)) if app != DEFAULT_APP => {
                    let closed =
                        patterns.iter().filter(|pattern| !saved.public.iter().flatten().any(|it| it == *pattern));
                    self.notices.extend(closed.map(|it| {
                        format!(
                            "{it} is not public in the app {app}, and stays so; open it in the console if it should be"
                        )
                    }));
                }
                _ => patterns.retain(|pattern| once_public.contains(pattern)),
            }
        }
        opened
    }

    pub fn publish(&mut self, code: &ByApp, last: &ByApp) {
        let of = |by_app: &ByApp, app: &str| by_app.get(app).cloned().unwrap_or_default();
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

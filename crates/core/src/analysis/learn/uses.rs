//! Who used one method on one route, and with which requests.

use std::collections::BTreeMap;

use compact_str::CompactString;

use crate::{
    collections::{Id, IdSet},
    matching::DROPPED,
};

const SAMPLES: usize = 3;

/// When requests that are alike came: in milliseconds, or in lines of a log.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub first: i64,
    pub last: i64,
    pub count: u64,
}

impl Span {
    pub fn add(&mut self, other: Self) {
        *self = Self {
            first: self.first.min(other.first),
            last: self.last.max(other.last),
            count: self.count + other.count,
        };
    }
}

/// Requests that differ only in their ids.
#[derive(Clone, Default)]
pub(super) struct Seen {
    /// Some of their paths, and at least one.
    pub paths: Vec<Box<str>>,
    pub by: BTreeMap<Id, Span>,
    pub is_anonymous: bool,
    /// A bit for each segment that was taken for a value, and that is one only for people who have varied it.
    pub guessed: u32,
    pub fitting: Option<Id>,
}

impl Seen {
    pub fn segments(&self) -> impl Iterator<Item = &str> {
        self.paths.iter().take(1).flat_map(|path| path.split('/').skip(1))
    }

    pub fn note_path(&mut self, path: &str) {
        if self.paths.len() < SAMPLES && self.paths.iter().all(|known| **known != *path) {
            self.paths.push(path.into());
        }
    }

    pub fn note_user(&mut self, user: Id, span: Span) {
        self.by.entry(user).and_modify(|known| known.add(span)).or_insert(span);
    }

    pub fn absorb(&mut self, other: Self) {
        self.fitting = other.fitting.filter(|_| self.paths.is_empty() || self.fitting == other.fitting);
        other.paths.iter().for_each(|path| self.note_path(path));
        other.by.into_iter().for_each(|(user, span)| self.note_user(user, span));
        self.is_anonymous |= other.is_anonymous;
    }
}

#[derive(Clone, Default)]
pub(super) struct Use {
    pub users: IdSet,
    pub is_anonymous: bool,
    /// For a declared route, which is drafted although nobody used it. It may be empty.
    pub title: Option<String>,
    /// By what is kept of the query. There are several once the paths that they came on have merged.
    pub seen: BTreeMap<CompactString, Vec<Seen>>,
}

impl Use {
    pub fn absorb(&mut self, other: Self) {
        self.users.add(&other.users);
        self.is_anonymous |= other.is_anonymous;
        self.title = self.title.take().or(other.title);
        other.seen.into_iter().for_each(|(query, seen)| self.seen.entry(query).or_default().extend(seen));
    }

    /// Forgets which of the merged paths each person used.
    pub fn condense(&mut self) {
        for all in self.seen.values_mut().filter(|all| all.len() > 1) {
            let mut whole = Seen::default();
            std::mem::take(all).into_iter().for_each(|seen| whole.absorb(seen));
            *all = vec![whole];
        }
    }

    /// What users had done by then. `None` if nothing.
    pub fn until(&self, time: i64) -> Option<Self> {
        let mut earlier = Self::default();
        for (query, seen) in self.each() {
            let by =
                BTreeMap::from_iter(seen.by.iter().map(|(user, span)| (*user, *span)).filter(|it| it.1.first <= time));
            by.keys().for_each(|user| earlier.users.insert(*user));
            if !by.is_empty() {
                earlier.seen.entry(query.into()).or_default().push(Seen { by, paths: seen.paths.clone(), ..*seen });
            }
        }
        (!earlier.users.is_empty()).then_some(earlier)
    }

    pub fn each(&self) -> impl Iterator<Item = (&str, &Seen)> {
        self.seen.iter().flat_map(|(query, all)| all.iter().map(move |seen| (query.as_str(), seen)))
    }
}

/// One person's part in requests that are alike.
#[derive(Clone, Copy)]
pub(super) struct Share<'t> {
    pub method: &'t str,
    pub query: &'t str,
    pub seen: &'t Seen,
    pub user: Id,
    pub count: u64,
}

/// Who made some requests, and how often.
#[derive(Clone, Default)]
pub(super) struct Evidence {
    pub users: IdSet,
    /// Of each of them.
    pub counts: BTreeMap<Id, u64>,
    pub samples: Vec<String>,
    /// The existing permission that is for the route and method of them all.
    pub fitting: Option<Id>,
}

impl Evidence {
    pub fn note(&mut self, user: Id, request: &Request<'_>) {
        self.note_user(user, request.span.count, request.fitting);
        self.note_sample(request.path, request.query);
    }

    pub fn note_user(&mut self, user: Id, count: u64, fitting: Option<Id>) {
        self.fitting = fitting.filter(|_| self.users.is_empty() || self.fitting == fitting);
        self.users.insert(user);
        *self.counts.entry(user).or_default() += count;
    }

    /// Moves some users to evidence of their own.
    pub fn split_off(&mut self, users: &IdSet) -> Self {
        self.users = self.users.minus(users);
        let counts = self.counts.extract_if(.., |user, _| users.contains(*user)).collect();
        Self { users: users.clone(), counts, samples: self.samples.clone(), fitting: self.fitting }
    }

    pub fn absorb(&mut self, other: Self) {
        other.counts.into_iter().for_each(|(user, count)| self.note_user(user, count, other.fitting));
        other.samples.iter().for_each(|sample| self.note_sample(sample, ""));
    }

    pub fn note_sample(&mut self, path: &str, query: &str) {
        if self.samples.len() < SAMPLES {
            let path = if path.is_empty() { "/" } else { path };
            let sample = if matches!(query, "" | DROPPED) { path.to_owned() } else { format!("{path}?{query}") };
            self.samples.extend((!self.samples.contains(&sample)).then_some(sample));
        }
    }
}

/// A request that was answered.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub method: &'a str,
    pub path: &'a str,
    pub has_trailing_slash: bool,
    pub query: &'a str,
    pub user: Option<Id>,
    pub span: Span,
    /// An existing permission for just its route and method.
    pub fitting: Option<Id>,
}

//! Memberships by id, by user and place, and by place. There may be millions, so a row is 40 bytes and an index holds
//! only ids.

use std::{hash::BuildHasher, sync::Arc};

use foldhash::{HashSet, fast::RandomState};
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::{
    member::MemberRow,
    term::{Term, Terms},
};
use crate::{
    collections::{DeepArray, Id, IdSet, Keys},
    matching::Halves,
};

/// Places are spread over this many sets by their hash.
const SHARDS: u64 = 1 << 14;
/// How many lists of roles are kept to be shared.
const MOST_COMMON: usize = 1024;

/// One user's memberships, with what can be said of them without reading each.
#[derive(Clone, Default)]
pub(crate) struct Places {
    /// By the hash of their place.
    ids: HashTable<Id>,
    /// Each role, and how many assignments of it there are.
    roles: SmallVec<[(Id, u32); 2]>,
    /// When an assignment starts or ends, sorted. Most users have none, and so pay only for a pointer.
    edges: Option<Arc<Vec<i64>>>,
    fingerprint: u64,
}

impl Places {
    pub fn ids(&self) -> impl Iterator<Item = Id> {
        self.ids.iter().copied()
    }

    pub fn roles(&self) -> impl Iterator<Item = Id> {
        self.roles.iter().map(|(role, _)| *role)
    }

    /// It changes whenever a membership does, and whenever an assignment starts or ends.
    pub fn version(&self, now: i64) -> (u64, usize) {
        (self.fingerprint, self.edges.as_ref().map_or(0, |edges| edges.partition_point(|edge| *edge <= now)))
    }

    fn count(&mut self, row: &MemberRow, is_added: bool) {
        self.fingerprint ^= row.fingerprint();
        for term in row.terms() {
            match self.roles.iter_mut().find(|(role, _)| *role == term.role) {
                Some((_, count)) => *count = if is_added { *count + 1 } else { *count - 1 },
                None => self.roles.push((term.role, 1)),
            }
        }
        self.roles.retain(|(_, count)| *count > 0);
        for edge in row.edges() {
            let edges = Arc::make_mut(self.edges.get_or_insert_default());
            let position = edges.partition_point(|other| *other < edge);
            if is_added { edges.insert(position, edge) } else { _ = edges.remove(position) }
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Members {
    rows: DeepArray<MemberRow>,
    /// The ids on all places with one hash.
    shards: DeepArray<Option<Arc<HashTable<Id>>>>,
    /// Most memberships have one of a few lists without dates.
    common: Arc<HashSet<Arc<Terms>>>,
    hasher: RandomState,
    len: usize,
    last_id: Id,
}

impl Members {
    #[inline]
    pub fn get(&self, id: Id) -> Option<&MemberRow> {
        self.rows.get(id).filter(|row| row.terms.is_some())
    }

    pub fn find(&self, places: &Places, place: &str) -> Option<&MemberRow> {
        self.find_halves(places, Halves::of(place))
    }

    #[inline(always)]
    pub(crate) fn find_halves(&self, places: &Places, place: Halves<'_>) -> Option<&MemberRow> {
        let mut alike = places.ids.iter_hash(place.hash(&self.hasher));
        alike.find_map(|id| self.rows.get(*id).filter(|row| place.is(&row.place)))
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn iter(&self) -> impl Iterator<Item = &MemberRow> {
        self.rows.values().filter(|row| row.terms.is_some())
    }

    fn shard_of(&self, place: &str) -> Id {
        ((self.hasher.hash_one(place) >> 24) % SHARDS) as Id
    }

    fn shard(&self, place: &str) -> Option<&HashTable<Id>> {
        self.shards.get(self.shard_of(place))?.as_deref()
    }

    /// In no order.
    pub fn on<'a>(&'a self, place: &'a str) -> impl Iterator<Item = &'a MemberRow> {
        self.shard(place).into_iter().flatten().filter_map(|id| self.get(*id)).filter(move |row| row.place == place)
    }

    /// The user has no other on that place, and the id is free.
    pub(crate) fn insert(&mut self, places: &mut Places, id: Id, user: Id, place: &str, terms: Terms) {
        let terms = self.common.get(&terms).cloned().unwrap_or_else(|| {
            let terms = Arc::new(terms);
            if self.common.len() < MOST_COMMON && !terms.iter().any(Term::is_dated) {
                Arc::make_mut(&mut self.common).insert(terms.clone());
            }
            terms
        });
        let (row, shard) = (MemberRow { place: place.into(), terms: Some(terms), id, user }, self.shard_of(place));
        places.count(&row, true);
        *self.rows.slot(id) = row;
        let (rows, hasher) = (&self.rows, &self.hasher);
        let of_place = |id: &Id| Halves::of(rows.get(*id).map_or("", |row| &row.place)).hash(hasher);
        places.ids.insert_unique(of_place(&id), id, of_place);
        Arc::make_mut(self.shards.slot(shard).get_or_insert_default())
            .insert_unique(hasher.hash_one(id), id, |id| hasher.hash_one(*id));
        (self.len, self.last_id) = (self.len + 1, self.last_id.max(id));
    }

    pub(crate) fn take(&mut self, places: &mut Places, id: Id) {
        let row = std::mem::take(self.rows.slot(id));
        self.rows.tidy(id, |row| row.terms.is_none());
        places.count(&row, false);
        let (of_place, of_id, shard) =
            (Halves::of(&row.place).hash(&self.hasher), self.hasher.hash_one(id), self.shard_of(&row.place));
        let shard = Arc::make_mut(self.shards.slot(shard).get_or_insert_default());
        for (table, hash) in [(&mut places.ids, of_place), (shard, of_id)] {
            drop(table.find_entry(hash, |other| *other == id).map(|entry| entry.remove()));
        }
        self.len -= 1;
    }
}

/// A membership's key is its place, which is not its alone. So none is found or listed by key, and they are written
/// apart from the other kinds.
impl Keys for Members {
    fn id_of(&self, _: &str) -> Option<Id> {
        None
    }

    fn key_of(&self, id: Id) -> Option<&str> {
        self.get(id).map(|row| row.place.as_str())
    }

    fn folded_of(&self, _: Id) -> &str {
        ""
    }

    fn order(&self) -> &[Id] {
        &[]
    }

    fn veiled(&self) -> &IdSet {
        &IdSet::Empty
    }

    fn last_id(&self) -> Id {
        self.last_id
    }

    fn reserve_ids(&mut self, last: Id) {
        self.last_id = self.last_id.max(last);
    }

    fn release(&mut self, _: Id) {}

    fn claim(&mut self, _: Id, _: &str) -> bool {
        false
    }

    fn remove(&mut self, id: Id) {
        self.reserve_ids(id);
    }

    fn settle(&mut self) {}

    fn make_room(&mut self, _: usize) {}
}

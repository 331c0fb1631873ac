//! Rows by id and by key. A clone shares everything. A write to a row copies its page, and a new, changed or removed key
//! also copies the index of keys and their order.

use std::sync::Arc;

use compact_str::CompactString;
use hashbrown::HashTable;

use super::{
    folding::{fold_key, look},
    ids::{Id, IdSet},
    pages::Pages,
    short_text,
};

#[derive(Clone)]
#[repr(C)] // What a decision reads comes first, so that it shares a cache line.
pub(crate) struct Row<T> {
    folded: CompactString,
    pub id: Id,
    pub data: T,
    pub key: CompactString,
}

#[derive(Clone, Default)]
pub(crate) struct Table<T> {
    /// In place rather than behind a pointer, which would cost each lookup another cache miss. The price
    /// is that a deleted row keeps its room until its whole page is empty.
    rows: Pages<Option<Row<T>>>,
    by_key: Arc<HashTable<Id>>,
    hasher: foldhash::fast::RandomState,
    /// Ids by folded key, but for those in `unsettled`.
    order: Arc<Vec<Id>>,
    unsettled: Vec<Id>,
    /// The rows whose key has invisible characters.
    veiled: IdSet,
    last_id: Id,
}

impl<T: Clone + Default> Table<T> {
    #[inline]
    pub fn get(&self, id: Id) -> Option<&Row<T>> {
        self.rows.get(id)?.as_ref()
    }

    pub fn data(&self, id: Id) -> Option<&T> {
        self.get(id).map(|row| &row.data)
    }

    pub fn data_mut(&mut self, id: Id) -> Option<&mut T> {
        self.rows.slot(id).as_mut().map(|row| &mut row.data)
    }

    #[inline]
    pub fn find(&self, key: &str) -> Option<&Row<T>> {
        // Most keys arrive already folded, and trying them as they are allocates nothing.
        self.find_folded(key).or_else(|| self.find_unfolded(key))
    }

    #[inline(never)]
    fn find_unfolded(&self, key: &str) -> Option<&Row<T>> {
        self.find_folded(&fold_key(key))
    }

    #[inline(always)]
    fn find_folded(&self, folded: &str) -> Option<&Row<T>> {
        // Through `iter_hash` it would read better, and a decision would take a twentieth longer.
        let mut found = None;
        self.by_key.find(short_text::hash(&self.hasher, folded.as_bytes()), |id| {
            found = self.get(*id);
            found.is_some_and(|row| short_text::same(row.folded.as_bytes(), folded.as_bytes()))
        })?;
        found
    }

    /// In key order.
    pub fn iter(&self) -> impl Iterator<Item = &Row<T>> {
        self.order.iter().filter_map(|id| self.get(*id))
    }

    pub fn among<'a>(&'a self, ids: &'a IdSet) -> impl Iterator<Item = &'a Row<T>> {
        ids.iter().filter_map(|id| self.get(id))
    }
}

/// The part of a table that is the same for every kind.
pub(crate) trait Keys {
    fn id_of(&self, key: &str) -> Option<Id>;
    fn key_of(&self, id: Id) -> Option<&str>;
    fn folded_of(&self, id: Id) -> &str;
    fn order(&self) -> &[Id];
    fn veiled(&self) -> &IdSet;
    fn last_id(&self) -> Id;
    fn reserve_ids(&mut self, last: Id);
    /// Frees the key of a row, which stays until it is renamed or removed.
    fn release(&mut self, id: Id);
    /// Gives a new or released row a key. False if another row has it.
    fn claim(&mut self, id: Id, key: &str) -> bool;
    fn remove(&mut self, id: Id);
    /// Brings the order up to date.
    fn settle(&mut self);
    /// Makes room for this many more keys at once, as each growth of the index reads every row.
    fn make_room(&mut self, more: usize);

    fn name(&self, id: Id) -> String {
        self.key_of(id).unwrap_or_default().to_owned()
    }

    fn sorted(&self, ids: &IdSet) -> Vec<Id> {
        // The first bytes of each key lie beside its id, so that most comparisons read no row.
        let head = |id: Id| {
            let (key, mut head) = (self.folded_of(id).as_bytes(), [0; 16]);
            head[..key.len().min(16)].copy_from_slice(&key[..key.len().min(16)]);
            // Big-endian, so that the numbers sort as the bytes do.
            u128::from_be_bytes(head)
        };
        let mut ids: Vec<(u128, Id)> = ids.iter().map(|id| (head(id), id)).collect();
        ids.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| self.folded_of(a.1).cmp(self.folded_of(b.1))));
        ids.iter().map(|(_, id)| *id).collect()
    }

    fn names(&self, ids: &IdSet) -> Vec<String> {
        self.sorted(ids).into_iter().map(|id| self.name(id)).collect()
    }
}

impl<T: Clone + Default> Keys for Table<T> {
    fn id_of(&self, key: &str) -> Option<Id> {
        self.find(key).map(|row| row.id)
    }

    fn key_of(&self, id: Id) -> Option<&str> {
        self.get(id).map(|row| row.key.as_str())
    }

    fn folded_of(&self, id: Id) -> &str {
        self.get(id).map_or("", |row| &row.folded)
    }

    fn order(&self) -> &[Id] {
        &self.order
    }

    fn veiled(&self) -> &IdSet {
        &self.veiled
    }

    fn last_id(&self) -> Id {
        self.last_id
    }

    fn reserve_ids(&mut self, last: Id) {
        self.last_id = self.last_id.max(last);
    }

    fn release(&mut self, id: Id) {
        let hash = hash_of(&self.rows, &self.hasher, id);
        if let Ok(entry) = Arc::make_mut(&mut self.by_key).find_entry(hash, |other| *other == id) {
            entry.remove();
        }
        self.veiled.remove(id);
        self.unsettled.push(id);
    }

    fn claim(&mut self, id: Id, key: &str) -> bool {
        let is_folded =
            key.bytes().all(|byte| byte.is_ascii_graphic() && !byte.is_ascii_uppercase()) && key.len() <= 128;
        let folded: CompactString = if is_folded { key.into() } else { fold_key(key).into() };
        if self.find_folded(&folded).is_some() {
            return false;
        }
        if !folded.is_ascii() && look(&folded) != folded {
            self.veiled.insert(id);
        }
        let hash = short_text::hash(&self.hasher, folded.as_bytes());
        let slot = self.rows.slot(id);
        let data = slot.take().map(|row| row.data).unwrap_or_default();
        *slot = Some(Row { id, key: key.into(), folded, data });
        let (rows, hasher) = (&self.rows, &self.hasher);
        Arc::make_mut(&mut self.by_key).insert_unique(hash, id, |id| hash_of(rows, hasher, *id));
        self.unsettled.push(id);
        self.reserve_ids(id);
        true
    }

    fn remove(&mut self, id: Id) {
        self.release(id);
        *self.rows.slot(id) = None;
        self.rows.tidy(id, Option::is_none);
        self.reserve_ids(id);
    }

    fn make_room(&mut self, more: usize) {
        let (rows, hasher) = (&self.rows, &self.hasher);
        Arc::make_mut(&mut self.by_key).reserve(more, |id| hash_of(rows, hasher, *id));
    }

    fn settle(&mut self) {
        if self.unsettled.is_empty() {
            return;
        }
        let moved: IdSet = std::mem::take(&mut self.unsettled).into_iter().collect();
        let kept: Vec<Id> = self.order.iter().copied().filter(|id| !moved.contains(*id)).collect();
        let mut order = Vec::with_capacity(kept.len() + moved.len());
        let mut rest = kept.as_slice();
        for id in self.sorted(&moved).into_iter().filter(|id| self.get(*id).is_some()) {
            let (earlier, later) =
                rest.split_at(rest.partition_point(|other| self.folded_of(*other) < self.folded_of(id)));
            order.extend_from_slice(earlier);
            order.push(id);
            rest = later;
        }
        order.extend_from_slice(rest);
        self.order = Arc::new(order);
    }
}

fn hash_of<T: Clone>(rows: &Pages<Option<Row<T>>>, hasher: &foldhash::fast::RandomState, id: Id) -> u64 {
    short_text::hash(hasher, rows.get(id).and_then(Option::as_ref).map_or(&[], |row| row.folded.as_bytes()))
}

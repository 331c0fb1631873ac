//! A sparse array that clones share. A write copies the list of pages, and the one page that it touches.

use std::sync::Arc;

use super::ids::{Id, IdSet};

const PAGE: usize = 256;

/// A sparse array indexed by id.
#[derive(Clone)]
pub(crate) struct Pages<T>(Arc<Vec<Option<Arc<[T; PAGE]>>>>);

impl<T> Default for Pages<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T: Clone + Default> Pages<T> {
    #[inline]
    pub fn get(&self, id: Id) -> Option<&T> {
        Some(&self.0.get(id as usize / PAGE)?.as_ref()?[id as usize % PAGE])
    }

    pub fn slot(&mut self, id: Id) -> &mut T {
        let pages = Arc::make_mut(&mut self.0);
        let index = id as usize / PAGE;
        if pages.len() <= index {
            pages.resize(index + 1, None);
        }
        let page = pages[index].get_or_insert_with(|| Arc::new(std::array::from_fn(|_| T::default())));
        &mut Arc::make_mut(page)[id as usize % PAGE]
    }

    /// Frees the page around an id once all of it is empty. Ids are never reused, so it would otherwise stay for good.
    pub(super) fn tidy(&mut self, id: Id, is_empty: impl Fn(&T) -> bool) {
        if let Some(page) = Arc::make_mut(&mut self.0).get_mut(id as usize / PAGE) {
            page.take_if(|page| page.iter().all(&is_empty));
        }
    }
}

impl Pages<IdSet> {
    pub fn of(&self, id: Id) -> &IdSet {
        self.get(id).unwrap_or(&IdSet::Empty)
    }

    pub fn of_any(&self, ids: &IdSet) -> IdSet {
        ids.iter().fold(IdSet::Empty, |all, id| all.union(self.of(id)))
    }

    /// Moves `item` from the sets in `old` to those in `new`.
    pub fn relink(&mut self, item: Id, old: &IdSet, new: &IdSet) {
        old.minus(new).iter().for_each(|id| self.slot(id).remove(item));
        new.minus(old).iter().for_each(|id| self.slot(id).insert(item));
    }

    /// The given ids and all that links lead to from them.
    pub fn descend(&self, from: &IdSet) -> IdSet {
        let (mut found, mut frontier) = (from.clone(), from.clone());
        while !frontier.is_empty() {
            frontier = self.of_any(&frontier).minus(&found);
            found.add(&frontier);
        }
        found
    }
}

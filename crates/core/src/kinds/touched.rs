use std::ops::{Index, IndexMut};

use crate::{
    Kind,
    collections::{Id, IdSet},
};

/// A set of ids for each kind.
#[derive(Clone, Default)]
pub(crate) struct Touched([IdSet; Kind::ALL.len()]);

impl Index<Kind> for Touched {
    type Output = IdSet;

    fn index(&self, kind: Kind) -> &IdSet {
        &self.0[kind as usize]
    }
}

impl IndexMut<Kind> for Touched {
    fn index_mut(&mut self, kind: Kind) -> &mut IdSet {
        &mut self.0[kind as usize]
    }
}

impl Touched {
    pub fn iter(&self) -> impl Iterator<Item = (Kind, Id)> {
        Kind::ALL.iter().flat_map(|&kind| self[kind].iter().map(move |id| (kind, id)))
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(IdSet::len).sum()
    }

    pub fn filter(&self, keep: impl Fn(Kind, Id) -> bool) -> Self {
        let mut kept = Self::default();
        for &kind in Kind::ALL {
            kept[kind] = self[kind].iter().filter(|id| keep(kind, *id)).collect();
        }
        kept
    }
}

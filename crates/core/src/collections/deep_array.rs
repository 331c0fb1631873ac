use std::sync::Arc;

use super::ids::Id;

const WIDE: usize = 64;

type Block<T> = Option<Arc<[T; WIDE]>>;

/// A sparse array like `Pages`, one level deeper, so that a write copies little even among millions.
#[derive(Clone)]
pub(crate) struct DeepArray<T>(Arc<Vec<Block<Block<T>>>>);

impl<T> Default for DeepArray<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

fn opened<T: Clone + Default>(block: &mut Block<T>) -> &mut [T; WIDE] {
    Arc::make_mut(block.get_or_insert_with(|| Arc::new(std::array::from_fn(|_| T::default()))))
}

impl<T: Clone + Default> DeepArray<T> {
    #[inline]
    pub fn get(&self, id: Id) -> Option<&T> {
        let id = id as usize;
        Some(&self.0.get(id / WIDE / WIDE)?.as_ref()?[id / WIDE % WIDE].as_ref()?[id % WIDE])
    }

    pub fn slot(&mut self, id: Id) -> &mut T {
        let (id, top) = (id as usize, Arc::make_mut(&mut self.0));
        top.resize(top.len().max(id / WIDE / WIDE + 1), None);
        &mut opened(&mut opened(&mut top[id / WIDE / WIDE])[id / WIDE % WIDE])[id % WIDE]
    }

    /// Frees the block around an id once all of it is empty. Ids are never reused, so it would otherwise stay for good.
    pub fn tidy(&mut self, id: Id, is_empty: impl Fn(&T) -> bool) {
        let id = id as usize;
        if let Some(middle) = Arc::make_mut(&mut self.0).get_mut(id / WIDE / WIDE) {
            opened(middle)[id / WIDE % WIDE].take_if(|block| block.iter().all(&is_empty));
        }
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter().flatten().flat_map(|middle| middle.iter().flatten()).flat_map(|block| block.iter())
    }
}

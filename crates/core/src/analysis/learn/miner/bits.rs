//! A set of positions below a fixed size. Sets that meet have the same size.

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    pub fn of(positions: impl IntoIterator<Item = usize>, size: usize) -> Self {
        let mut bits = Self(vec![0; size.div_ceil(64)]);
        positions.into_iter().for_each(|position| bits.insert(position));
        bits
    }

    pub fn words(&self) -> usize {
        self.0.len()
    }

    pub fn len(&self) -> usize {
        self.count_common(self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|word| *word == 0)
    }

    pub fn has(&self, position: usize) -> bool {
        self.0[position / 64] >> (position % 64) & 1 == 1
    }

    pub fn insert(&mut self, position: usize) {
        self.0[position / 64] |= 1 << (position % 64);
    }

    pub fn remove(&mut self, position: usize) {
        self.0[position / 64] &= !(1 << (position % 64));
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().enumerate().flat_map(|(index, word)| {
            let rests = std::iter::successors(Some(*word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|rest| *rest != 0).map(move |rest| index * 64 + rest.trailing_zeros() as usize)
        })
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(ours, theirs)| theirs & !ours == 0)
    }

    pub fn count_common(&self, other: &Self) -> usize {
        self.0.iter().zip(&other.0).map(|(ours, theirs)| (ours & theirs).count_ones() as usize).sum()
    }

    pub fn keep(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(ours, theirs)| *ours &= theirs);
    }

    /// Adds what the two have in common, and says whether that is anything.
    pub fn add_common(&mut self, first: &Self, second: &Self) -> bool {
        let mut any = 0;
        for ((ours, first), second) in self.0.iter_mut().zip(&first.0).zip(&second.0) {
            *ours |= first & second;
            any |= first & second;
        }
        any != 0
    }

    /// Removes and returns what it has in common with another.
    pub fn take_common(&mut self, other: &Self) -> Self {
        let mut common = self.clone();
        common.keep(other);
        self.0.iter_mut().zip(&other.0).for_each(|(ours, theirs)| *ours &= !theirs);
        common
    }
}

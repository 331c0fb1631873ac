//! A persistent set of ids: a Patricia trie with 64-bit leaves.
//!
//! Sets share their unchanged branches, so the closures of a chain of n roles take n log n space rather than n².
//! Recursion is bounded by the 26 bits of a leaf's prefix.

use std::sync::Arc;

use smallvec::SmallVec;

pub(crate) type Id = u32;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum IdSet {
    #[default]
    Empty,
    /// A multiple of 64, and a bit for each of the 64 ids from there on, of which at least one is set.
    Leaf(Id, u64),
    Fork(Arc<Fork>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fork {
    prefix: Id,
    /// The highest bit in which the two sides differ.
    bit: Id,
    len: u32,
    sides: [IdSet; 2],
}

impl Fork {
    fn side(&self, id: Id) -> usize {
        usize::from(id & self.bit != 0)
    }

    fn spans(&self, other: &IdSet) -> bool {
        let (prefix, bit) = other.span();
        bit < self.bit && above(prefix, self.bit) == self.prefix
    }
}

fn above(id: Id, bit: Id) -> Id {
    id & !(bit | (bit - 1))
}

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Union,
    Intersection,
    Difference,
}

impl IdSet {
    pub fn one(id: Id) -> Self {
        Self::Leaf(id & !63, 1 << (id & 63))
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Empty)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Empty => 0,
            Self::Leaf(_, bits) => bits.count_ones() as usize,
            Self::Fork(fork) => fork.len as usize,
        }
    }

    #[inline]
    pub fn contains(&self, id: Id) -> bool {
        let mut node = self;
        loop {
            match node {
                Self::Empty => return false,
                Self::Leaf(prefix, bits) => return *prefix == id & !63 && bits >> (id & 63) & 1 == 1,
                // A fork's prefix goes unchecked, as the leaf at the end holds the whole of it.
                Self::Fork(fork) => node = &fork.sides[fork.side(id)],
            }
        }
    }

    /// Changes in place what no other set shares, so that filling a set allocates only its new branches.
    pub fn insert(&mut self, id: Id) {
        if !self.contains(id) {
            self.add_leaf((id & !63, 1 << (id & 63)));
        }
    }

    fn add_leaf(&mut self, (prefix, bits): (Id, u64)) {
        match self {
            _ if bits == 0 => {}
            Self::Leaf(own, old) if *own == prefix => *old |= bits,
            Self::Fork(fork) if above(prefix, fork.bit) == fork.prefix => {
                let fork = Arc::make_mut(fork);
                fork.sides[fork.side(prefix)].add_leaf((prefix, bits));
                fork.len = (fork.sides[0].len() + fork.sides[1].len()) as u32;
            }
            _ => self.add(&Self::Leaf(prefix, bits)),
        }
    }

    pub fn remove(&mut self, id: Id) {
        *self = self.minus(&Self::one(id));
    }

    pub fn set(&mut self, id: Id, is_member: bool) {
        match (is_member, self.contains(id)) {
            (true, false) => self.insert(id),
            (false, true) => self.remove(id),
            _ => {}
        }
    }

    pub fn add(&mut self, other: &Self) {
        *self = self.union(other);
    }

    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, Operation::Union)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.combine(other, Operation::Intersection)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.combine(other, Operation::Difference)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        !self.intersection(other).is_empty()
    }

    /// Bit n is set if some id may be n modulo 64. For a large set that is all of them, so it stops looking.
    pub fn low_bits(&self) -> u64 {
        if self.len() > 128 { u64::MAX } else { self.leaves().fold(0, |all, (_, bits)| all | bits) }
    }

    pub fn first(&self) -> Option<Id> {
        self.iter().next()
    }

    /// In ascending order.
    pub fn iter(&self) -> impl Iterator<Item = Id> + '_ {
        self.leaves().flat_map(|(prefix, mut bits)| {
            std::iter::from_fn(move || {
                let lowest = (bits != 0).then(|| prefix + bits.trailing_zeros())?;
                bits &= bits - 1;
                Some(lowest)
            })
        })
    }

    pub fn leaves(&self) -> impl Iterator<Item = (Id, u64)> + '_ {
        let mut pending: SmallVec<[&Self; 16]> = smallvec::smallvec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Self::Empty => {}
                    Self::Leaf(prefix, bits) => return Some((*prefix, *bits)),
                    Self::Fork(fork) => pending.extend([&fork.sides[1], &fork.sides[0]]),
                }
            }
        })
    }

    /// Whether both are the very same set in memory.
    pub fn same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Fork(a), Self::Fork(b)) => Arc::ptr_eq(a, b),
            _ => self == other,
        }
    }

    /// The same set, with the branches of `old` in the place of its own that are equal.
    pub fn sharing(&self, old: &Self) -> Self {
        let (Self::Fork(fork), Self::Fork(other)) = (self, old) else { return self.clone() };
        if self.same(old) || !(self.span() == old.span() || fork.spans(old)) {
            return if other.spans(self) { self.sharing(&other.sides[other.side(fork.prefix)]) } else { self.clone() };
        }
        let theirs = old.split(fork);
        let sides = [0, 1].map(|side| fork.sides[side].sharing(theirs[side]));
        match [0, 1].map(|side| (sides[side].same(theirs[side]), sides[side].same(&fork.sides[side]))) {
            [(true, _), (true, _)] => old.clone(),
            [(_, true), (_, true)] => self.clone(),
            _ => Self::fork(fork.prefix, fork.bit, sides),
        }
    }

    fn span(&self) -> (Id, Id) {
        match self {
            Self::Empty => (0, 0),
            Self::Leaf(prefix, _) => (*prefix, 0),
            Self::Fork(fork) => (fork.prefix, fork.bit),
        }
    }

    /// No fork has an empty side, so a set has only one shape and `==` and `is_empty` can go by it.
    fn fork(prefix: Id, bit: Id, sides: [Self; 2]) -> Self {
        match sides {
            [Self::Empty, only] | [only, Self::Empty] => only,
            _ => Self::Fork(Arc::new(Fork { prefix, bit, len: (sides[0].len() + sides[1].len()) as u32, sides })),
        }
    }

    fn combine(&self, other: &Self, operation: Operation) -> Self {
        use Operation::{Difference, Intersection, Union};
        match (self, other, operation) {
            (Self::Empty, kept, Union) | (kept, Self::Empty, Union | Difference) => kept.clone(),
            (Self::Empty, ..) | (_, Self::Empty, _) => Self::Empty,
            (.., Difference) if self.same(other) => Self::Empty,
            _ if self.same(other) => self.clone(),
            (Self::Leaf(prefix, a), Self::Leaf(other_prefix, b), _) if prefix == other_prefix => {
                let bits = match operation {
                    Union => a | b,
                    Intersection => a & b,
                    Difference => a & !b,
                };
                if bits == 0 { Self::Empty } else { Self::Leaf(*prefix, bits) }
            }
            // The guard is tried for each alternative, so of two forks the wider one is bound.
            (Self::Fork(fork), ..) | (_, Self::Fork(fork), _)
                if self.span() == other.span() || (fork.spans(self) || fork.spans(other)) =>
            {
                let (ours, theirs) = (self.split(fork), other.split(fork));
                let sides = [0, 1].map(|side| ours[side].combine(theirs[side], operation));
                // Handing back an operand keeps it shared, which lets later operations stop at `same`.
                let unchanged = |old: [&Self; 2]| sides[0].same(old[0]) && sides[1].same(old[1]);
                if unchanged(ours) {
                    self.clone()
                } else if unchanged(theirs) {
                    other.clone()
                } else {
                    Self::fork(fork.prefix, fork.bit, sides)
                }
            }
            (.., Intersection) => Self::Empty,
            (.., Difference) => self.clone(),
            (.., Union) => {
                // The spans are disjoint here, so the prefixes differ and `ilog2` never sees zero.
                let (ours, theirs) = (self.span().0, other.span().0);
                let bit = 1 << (ours ^ theirs).ilog2();
                let sides = if ours < theirs { [self, other] } else { [other, self] };
                Self::fork(above(ours, bit), bit, sides.map(Self::clone))
            }
        }
    }

    /// The parts of this set on each side of a fork that spans it, or has the same span.
    fn split(&self, at: &Fork) -> [&Self; 2] {
        match self {
            Self::Fork(fork) if fork.bit == at.bit => [&fork.sides[0], &fork.sides[1]],
            _ if at.side(self.span().0) == 0 => [self, &Self::Empty],
            _ => [&Self::Empty, self],
        }
    }
}

impl FromIterator<Id> for IdSet {
    fn from_iter<I: IntoIterator<Item = Id>>(ids: I) -> Self {
        // Neighbours come together more often than not, and then go in as one leaf.
        let (mut set, mut leaf) = (Self::Empty, (0, 0));
        for id in ids {
            if id & !63 != leaf.0 {
                set.add_leaf(std::mem::replace(&mut leaf, (id & !63, 0)));
            }
            leaf.1 |= 1 << (id & 63);
        }
        set.add_leaf(leaf);
        set
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::IdSet;

    #[test]
    fn agrees_with_an_ordinary_set() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..2000 {
            let most = [70, 600, 100_000, u32::MAX][round % 4];
            let mut sample = || (0..random.usize(..40)).map(|_| random.u32(..most)).collect::<BTreeSet<_>>();
            let shared = sample();
            let (a, b) = (&sample() | &shared, &sample() | &shared);
            let set = |ids: &BTreeSet<u32>| ids.iter().copied().collect::<IdSet>();
            let (x, y) = (set(&a), set(&b));
            let halved: BTreeSet<_> = a.iter().copied().take(a.len() / 2).collect();
            let shared =
                [(x.sharing(&y), a.clone()), (x.sharing(&set(&halved)), a.clone()), (set(&halved).sharing(&x), halved)];
            assert!(set(&a).sharing(&x).same(&x));
            for (got, wanted) in shared.into_iter().chain([
                (x.union(&y), &a | &b),
                (x.intersection(&y), &a & &b),
                (x.minus(&y), &a - &b),
            ]) {
                assert!(got.iter().eq(wanted.iter().copied()));
                assert_eq!((got.len(), &got), (wanted.len(), &set(&wanted)));
                assert!(a.iter().chain(&b).all(|id| got.contains(*id) == wanted.contains(id)));
            }
        }
    }
}

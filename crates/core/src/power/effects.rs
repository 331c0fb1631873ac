//! What a change does to one account.

use smallvec::SmallVec;

use crate::{
    Kind,
    collections::{Id, IdSet},
    report::EffectKind,
};

/// The permissions or roles under each kind of effect, sorted by kind. None of the sets is empty.
#[derive(Clone, Default)]
pub(crate) struct Effects(SmallVec<[(EffectKind, IdSet); 2]>);

impl EffectKind {
    /// What its ids are of. `None` for an effect that is about no entity.
    pub(crate) fn subject(self) -> Option<Kind> {
        match self {
            Self::Lose | Self::Gain | Self::Change | Self::Deny | Self::Undeny => Some(Kind::Permission),
            Self::Dormant | Self::HandOut | Self::NoLongerHandOut => Some(Kind::Permission),
            Self::Manage | Self::Unmanage | Self::GainAppRole | Self::LoseAppRole => Some(Kind::Role),
            Self::ActiveTogether => Some(Kind::Role),
            Self::NeedCode | Self::NeedNoCode => None,
        }
    }
}

impl Effects {
    pub fn add(&mut self, kind: EffectKind, ids: &IdSet) {
        match self.0.binary_search_by_key(&kind, |(kind, _)| *kind) {
            _ if ids.is_empty() => {}
            Ok(position) => self.0[position].1.add(ids),
            Err(position) => self.0.insert(position, (kind, ids.clone())),
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        other.sets().for_each(|(kind, ids)| self.add(kind, ids));
    }

    /// The ids under any of these kinds.
    pub fn under(&self, kinds: &[EffectKind]) -> IdSet {
        self.sets().filter(|(kind, _)| kinds.contains(kind)).fold(IdSet::Empty, |all, (_, ids)| all.union(ids))
    }

    /// Leaves out of one kind what the others say already.
    pub fn prefer(&mut self, others: &[EffectKind], kind: EffectKind) {
        if let Some(position) = self.0.iter().position(|(own, _)| *own == kind) {
            let left = self.0.remove(position).1.minus(&self.under(others));
            self.add(kind, &left);
        }
    }

    pub fn sets(&self) -> impl Iterator<Item = (EffectKind, &IdSet)> {
        self.0.iter().map(|(kind, ids)| (*kind, ids))
    }

    pub fn each(&self) -> impl Iterator<Item = (EffectKind, Id)> {
        self.sets().flat_map(|(kind, ids)| ids.iter().map(move |id| (kind, id)))
    }

    pub fn len(&self) -> usize {
        self.sets().map(|(_, ids)| ids.len()).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

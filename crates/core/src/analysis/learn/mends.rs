//! Finding the mend for a segment or a parameter.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{
    matching::unescaped,
    mend::{Mend, Mending},
    permit::in_path,
};

/// Stands for any segment.
pub(super) const ANY: &str = "*";

/// A word as a mend writes it.
pub(super) fn escaped(word: &str) -> String {
    in_path(word, true).replace(ANY, "%2A")
}

struct Placed {
    mend: Mend,
    is_used: AtomicBool,
    /// `None` for any segment.
    segments: Vec<Option<String>>,
    parameter: Option<String>,
}

/// The latest first, as it overrides the earlier ones.
#[derive(Default)]
pub(super) struct Mends(Vec<Placed>);

impl Mends {
    pub fn add(&mut self, mend @ Mend { at, .. }: &Mend) {
        let (route, parameter) = at.split_once('?').map_or((at.as_str(), None), |(route, name)| (route, Some(name)));
        let segments =
            route.split('/').filter(|word| !word.is_empty()).map(|word| (word != ANY).then(|| unescaped(word)));
        self.0.insert(
            0,
            Placed {
                segments: segments.collect(),
                parameter: parameter.map(unescaped),
                mend: mend.clone(),
                is_used: false.into(),
            },
        );
    }

    /// For the segment of a path at this depth.
    pub fn of_segment(&self, path: &str, depth: usize) -> Option<Mending> {
        let deep_enough = self.0.iter().filter(|mend| mend.parameter.is_none() && mend.segments.len() == depth + 1);
        latest(deep_enough.filter(|mend| mend.leads_to(path)))
    }

    /// For a parameter on the route of a path, which has this many steps.
    pub fn of_parameter(&self, path: &str, steps: usize, name: &str) -> Option<Mending> {
        let named = self.0.iter().filter(|mend| mend.parameter.as_deref() == Some(name));
        latest(named.filter(|mend| mend.segments.len() == steps && mend.leads_to(path)))
    }

    /// Those that no request has met.
    pub fn idle(&self) -> impl Iterator<Item = &Mend> {
        self.0.iter().filter(|placed| !placed.is_used.load(Relaxed)).map(|placed| &placed.mend)
    }
}

impl Placed {
    fn leads_to(&self, path: &str) -> bool {
        self.segments.iter().zip(path.split('/').skip(1)).all(|(own, word)| own.as_ref().is_none_or(|own| own == word))
    }
}

fn latest<'m>(matching: impl Iterator<Item = &'m Placed>) -> Option<Mending> {
    matching
        .inspect(|placed| placed.is_used.store(true, Relaxed))
        .reduce(|latest, _| latest)
        .map(|placed| placed.mend.into)
}

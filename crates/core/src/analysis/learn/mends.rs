//! Finding the mend for a segment or a parameter.

use crate::{
    matching::unescaped,
    mend::{ANY, Mend, Mending},
    permit::in_path,
};

/// A word as a mend writes it.
pub(super) fn escaped(word: &str) -> String {
    in_path(word, true).replace(ANY, "%2A")
}

#[derive(Clone)]
struct Placed {
    /// `None` for any segment.
    segments: Vec<Option<String>>,
    parameter: Option<String>,
    into: Mending,
}

/// The latest first, as it overrides the earlier ones.
#[derive(Clone, Default)]
pub(super) struct Mends(Vec<Placed>);

impl Mends {
    pub fn add(&mut self, Mend { into, at }: &Mend) {
        let (route, parameter) = at.split_once('?').map_or((at.as_str(), None), |(route, name)| (route, Some(name)));
        let segments =
            route.split('/').filter(|word| !word.is_empty()).map(|word| (word != ANY).then(|| unescaped(word)));
        self.0.insert(0, Placed { segments: segments.collect(), parameter: parameter.map(unescaped), into: *into });
    }

    /// For the segment of a path at this depth.
    pub fn of_segment(&self, path: &str, depth: usize) -> Option<Mending> {
        let mut deep_enough = self.0.iter().filter(|mend| mend.parameter.is_none() && mend.segments.len() == depth + 1);
        deep_enough.find(|mend| mend.leads_to(path)).map(|mend| mend.into)
    }

    /// For a parameter on the route of a path, which has this many steps.
    pub fn of_parameter(&self, path: &str, steps: usize, name: &str) -> Option<Mending> {
        let mut named = self.0.iter().filter(|mend| mend.parameter.as_deref() == Some(name));
        named.find(|mend| mend.segments.len() == steps && mend.leads_to(path)).map(|mend| mend.into)
    }
}

impl Placed {
    fn leads_to(&self, path: &str) -> bool {
        self.segments.iter().zip(path.split('/').skip(1)).all(|(own, word)| own.as_ref().is_none_or(|own| own == word))
    }
}

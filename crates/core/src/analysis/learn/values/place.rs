//! What the way to a node says about the words below it.

use compact_str::CompactString;
use foldhash::HashMap;

use crate::{
    analysis::learn::{
        segment::{is_api_version, is_plural, is_version},
        words::{PAGES, PREFIXES, VERBS},
    },
    collections::{Id, IdSet},
};

/// Where a node is.
#[derive(Clone)]
pub(in crate::analysis::learn) struct Place {
    /// The last word on the way to it. Empty at the top.
    pub word: CompactString,
    /// Whether it is a placeholder itself.
    pub is_value: bool,
    /// Whether there is one on the way.
    pub has_value: bool,
    /// Of its children, in their paths. Without it, what is found to be a value is one for everyone.
    pub depth: Option<usize>,
}

impl Place {
    pub fn top() -> Self {
        Self { word: "".into(), is_value: false, has_value: false, depth: Some(0) }
    }

    pub fn at_word(&self, word: &str) -> Self {
        Self { word: word.into(), is_value: false, has_value: self.has_value, depth: self.depth.map(|depth| depth + 1) }
    }

    pub fn at_value(&self) -> Self {
        Self { is_value: true, has_value: true, ..self.at_word(&self.word) }
    }

    /// Whether it is the top, or a word such as `api` or `v2` that all routes start with.
    pub fn is_entrance(&self) -> bool {
        let word = self.word.as_str();
        word.is_empty() || is_version(word) || is_api_version("api", word) || PREFIXES.has(word)
    }

    /// Whether what is below it is the app's own structure, as there and in `/settings`.
    pub fn is_structure(&self) -> bool {
        self.is_entrance() || (PAGES.has(&self.word) && self.word != "users")
    }

    /// The same, or what is done there, as in `/export`.
    pub fn has_routes(&self) -> bool {
        self.is_structure() || VERBS.has(&self.word)
    }

    /// Whether it is named for the things below it, as `/projects` is.
    pub fn is_kind(&self) -> bool {
        !self.is_value && !self.has_routes() && is_plural(&self.word)
    }
}

/// Those who are in at least so many of the sets.
pub(super) fn in_at_least<'a>(least: usize, sets: impl Iterator<Item = &'a IdSet>) -> IdSet {
    let mut counts: HashMap<Id, usize> = HashMap::default();
    sets.flat_map(IdSet::iter).for_each(|user| *counts.entry(user).or_default() += 1);
    counts.into_iter().filter(|(_, count)| *count >= least).map(|(user, _)| user).collect()
}

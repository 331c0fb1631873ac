//! One segment in the tree of paths, with the requests that ended there.

use std::collections::{BTreeMap, BTreeSet};

use compact_str::CompactString;
use regex::Regex;

use super::segment::Shape;
use crate::collections::IdSet;

#[derive(Default)]
pub(super) struct Node {
    pub words: BTreeMap<CompactString, Node>,
    pub mixed: BTreeMap<String, Node>,
    pub value: Option<Box<Node>>,
    pub uses: BTreeMap<CompactString, Use>,
    pub has_trailing_slash: bool,
    /// On a value: its declared name.
    pub name: Option<CompactString>,
    /// On a value: whether it stands for more than ids and codes, which all have a digit.
    pub takes_words: bool,
    /// On a value: some of the words that it was guessed from.
    pub examples: BTreeSet<CompactString>,
    /// On a word: it is on a declared route, so it stays a word.
    pub is_declared: bool,
    /// On a declared mixed segment: what it matches.
    pub matcher: Option<Box<Regex>>,
    /// Those who were refused when they asked for this very page.
    pub refused_to: IdSet,
    /// The methods with which it needed a sign-in.
    pub closed: BTreeSet<CompactString>,
    /// The methods that the policy grants or denies to someone who used them.
    pub guarded: BTreeSet<CompactString>,
    pub queries: Queries,
    /// The shapes of words below it that have been found to be values.
    pub value_shapes: BTreeSet<Shape>,
    pub words_when_settled: usize,
}

impl Node {
    /// Whether it names a kind of thing, as `orders` does in `/orders/7` and `/orders/add`.
    pub fn is_collection(&self) -> bool {
        self.value.is_some()
            || !self.mixed.is_empty()
            || ["add", "new", "create"].iter().any(|word| self.words.contains_key(*word))
    }

    pub(super) fn children(&self) -> impl Iterator<Item = &Node> {
        self.words.values().chain(self.mixed.values()).chain(self.value.as_deref())
    }

    /// Those who used it or anything below it.
    pub fn users(&self) -> IdSet {
        let own = self.uses.values().fold(IdSet::Empty, |all, used| all.union(&used.users));
        self.children().fold(own, |all, child| all.union(&child.users()))
    }
}

/// Who used one method on one route.
#[derive(Clone, Default)]
pub(super) struct Use {
    pub users: IdSet,
    pub is_anonymous: bool,
    /// For a declared route, which is drafted although nobody used it. It may be empty.
    pub title: Option<String>,
}

/// The kinds of query that were used on one route, by a hash of what traffic would keep, each with whether a stranger used it.
#[derive(Default)]
pub(super) struct Queries(BTreeMap<u64, bool>);

impl Queries {
    const MOST: usize = 32;

    /// Past the limit, a user's stands for all further ones.
    pub fn note(&mut self, hash: u64, is_anonymous: bool) {
        if self.0.len() < Self::MOST || self.0.contains_key(&hash) {
            *self.0.entry(hash).or_default() |= is_anonymous;
        } else if !is_anonymous {
            self.0.insert(0, false);
        }
    }

    pub fn absorb(&mut self, other: Self) {
        other.0.into_iter().for_each(|(hash, is_anonymous)| self.note(hash, is_anonymous));
    }

    /// Such a query may choose an operation that needs a sign-in.
    pub fn has_any_of_users_alone(&self) -> bool {
        self.0.values().any(|is_anonymous| !is_anonymous)
    }
}

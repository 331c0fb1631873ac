//! One segment in the tree of paths, with the requests that ended there.

use std::collections::{BTreeMap, BTreeSet};

use compact_str::CompactString;
use regex::Regex;

use super::{
    segment::Shape,
    uses::{Share, Use},
    words::LIKELY_SIBLINGS,
};
use crate::{
    collections::{Id, IdSet},
    mend::Mending,
};

const EXAMPLES: usize = 3;
pub(super) const MOST_REFUSALS: usize = 16;

#[derive(Default)]
pub(super) struct Node {
    pub words: BTreeMap<CompactString, Box<Node>>,
    pub mixed: BTreeMap<String, Box<Node>>,
    pub value: Option<Box<Node>>,
    pub uses: BTreeMap<CompactString, Box<Use>>,
    pub facts: Facts,
}

/// What is known of a node beside its use.
#[derive(Clone, Default)]
pub(super) struct Facts {
    pub has_trailing_slash: bool,
    /// On a value: its declared name.
    pub name: Option<CompactString>,
    /// On a value: whether it stands for more than ids and codes, which all have a digit.
    pub takes_words: bool,
    /// On a value: whether any of those words had a dot.
    pub takes_dots: bool,
    /// On a value: some of the words that it was guessed from.
    pub examples: BTreeSet<CompactString>,
    /// On a placeholder: the likely names of pages that it has turned out to stand for.
    pub likely_values: BTreeSet<&'static str>,
    /// On a value: those who used more than one of its words.
    pub roamers: IdSet,
    /// On a mixed segment: it takes slashes too.
    pub is_tree: bool,
    /// On a tree: its few top folders, each with who used it.
    pub folders: BTreeMap<CompactString, IdSet>,
    /// On a word: it is on a declared route, so it stays a word.
    pub is_declared: bool,
    pub mend: Option<Mending>,
    /// On a mixed segment that further requests may come to: what it matches.
    pub matcher: Option<Box<Regex>>,
    /// Those who were refused when they asked for this very page.
    pub refused_to: IdSet,
    /// Some of them with its path, which outlasts a merge.
    pub refusals: BTreeSet<(Id, Box<str>)>,
    /// The methods with which it needed a sign-in.
    pub closed: BTreeSet<CompactString>,
    /// The methods that the policy grants or denies to someone who used them.
    pub guarded: BTreeSet<CompactString>,
    /// The parameters by which existing permissions tell its operations apart.
    pub told_apart: BTreeSet<CompactString>,
    /// The shapes of words below it that have been found to be values.
    pub value_shapes: BTreeSet<Shape>,
    /// Whether it had so many words that they were merged while requests still came in.
    pub was_crowded: bool,
    pub words_when_settled: usize,
}

impl Node {
    /// Whether it has ids or other values directly below it.
    pub fn has_values(&self) -> bool {
        self.value.is_some() || !self.mixed.is_empty()
    }

    /// Whether it names a kind of thing, as `orders` does in `/orders/7` and `/orders/add`.
    pub fn is_collection(&self) -> bool {
        self.has_values() || ["add", "new", "create"].iter().any(|word| self.words.contains_key(*word))
    }

    /// Whether the evidence decides if it is a value.
    pub fn is_undecided(&self) -> bool {
        !self.facts.is_declared && self.facts.mend.is_none()
    }

    pub fn children(&self) -> impl Iterator<Item = &Node> {
        self.words.values().chain(self.mixed.values()).chain(&self.value).map(|child| &**child)
    }

    /// The words that may be values.
    pub fn undecided(&self) -> impl Iterator<Item = (&str, &Node)> {
        self.words.iter().map(|(word, child)| (word.as_str(), &**child)).filter(|(_, child)| child.is_undecided())
    }

    /// Itself and all below it.
    pub fn each(&self, visit: &mut impl FnMut(&Node)) {
        visit(self);
        self.children().for_each(|child| child.each(visit));
    }

    pub fn each_use(&mut self, visit: &mut impl FnMut(&mut Use)) {
        self.uses.values_mut().for_each(|used| visit(used));
        self.words.values_mut().chain(self.mixed.values_mut()).chain(&mut self.value).for_each(|it| it.each_use(visit));
    }

    /// Those who used it or anything below it.
    pub fn users(&self) -> IdSet {
        let mut users = IdSet::Empty;
        self.each(&mut |node| node.uses.values().for_each(|used| users.add(&used.users)));
        users
    }

    pub fn shares(&self) -> impl Iterator<Item = Share<'_>> {
        self.uses.iter().flat_map(|(method, used)| {
            used.each().flat_map(move |(query, seen)| {
                seen.by.iter().map(move |(user, span)| Share { method, query, seen, user: *user, count: span.count })
            })
        })
    }

    /// What the requests to it and below it had at this depth of their paths.
    pub fn segments_at(&self, depth: usize) -> BTreeSet<CompactString> {
        let mut segments = BTreeSet::new();
        self.each(&mut |node| {
            let paths = node.uses.values().flat_map(|used| used.each()).flat_map(|(_, seen)| &seen.paths);
            segments.extend(paths.filter_map(|path| path.split('/').nth(depth + 1)).map(Into::into));
        });
        segments
    }

    pub fn absorb(&mut self, other: Node) {
        other.words.into_iter().for_each(|(word, child)| self.words.entry(word).or_default().absorb(*child));
        other
            .mixed
            .into_iter()
            .for_each(|(expression, child)| self.mixed.entry(expression).or_default().absorb(*child));
        other.value.into_iter().for_each(|child| self.value.get_or_insert_default().absorb(*child));
        other.uses.into_iter().for_each(|(method, used)| self.uses.entry(method).or_default().absorb(*used));
        self.facts.absorb(other.facts);
    }

    /// Takes in a sibling that has turned out to be one of its values.
    pub fn absorb_word(&mut self, word: CompactString, mut child: Node) {
        self.note_value(&word);
        self.facts.takes_dots |= word.contains('.');
        (child.facts.examples, child.facts.mend) = ([word].into(), None);
        self.absorb(child);
    }

    pub fn note_value(&mut self, word: &str) {
        self.facts.likely_values.extend(LIKELY_SIBLINGS.iter().find(|likely| *likely == word));
    }

    /// The likeliest names of pages beside its values, which it leaves out though nobody asked for them.
    pub fn likely_siblings(&self) -> impl Iterator<Item = &'static str> {
        LIKELY_SIBLINGS.iter().filter(|word| !self.facts.likely_values.contains(word))
    }

    /// As it was by then. `None` if it did not exist.
    pub fn until(&self, time: i64) -> Option<Box<Node>> {
        let uses = self.uses.iter().filter_map(|(method, used)| Some((method.clone(), Box::new(used.until(time)?))));
        let earlier = Node {
            words: self.words.iter().filter_map(|(word, child)| Some((word.clone(), child.until(time)?))).collect(),
            mixed: self.mixed.iter().filter_map(|(text, child)| Some((text.clone(), child.until(time)?))).collect(),
            value: self.value.as_ref().and_then(|child| child.until(time)),
            uses: uses.collect(),
            facts: self.facts.clone(),
        };
        let is_only_known = self.facts.is_declared || (self.uses.is_empty() && self.children().next().is_none());
        (is_only_known || !earlier.uses.is_empty() || earlier.children().next().is_some()).then(|| Box::new(earlier))
    }
}

impl Facts {
    fn absorb(&mut self, other: Self) {
        let room = EXAMPLES.saturating_sub(self.examples.len());
        self.examples.extend(other.examples.into_iter().take(room));
        let room = MOST_REFUSALS.saturating_sub(self.refusals.len());
        self.refusals.extend(other.refusals.into_iter().take(room));
        self.has_trailing_slash |= other.has_trailing_slash;
        self.takes_words |= other.takes_words;
        self.takes_dots |= other.takes_dots;
        self.is_tree |= other.is_tree;
        self.mend = self.mend.or(other.mend);
        self.likely_values.extend(other.likely_values);
        self.roamers.add(&other.roamers);
        self.refused_to.add(&other.refused_to);
        self.value_shapes.extend(other.value_shapes);
        self.closed.extend(other.closed);
        self.guarded.extend(other.guarded);
        self.told_apart.extend(other.told_apart);
    }
}

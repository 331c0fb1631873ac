//! File trees: subtrees of irregular depth, whose words their authors chose.

use std::collections::BTreeSet;

use compact_str::CompactString;

use super::place::{Place, in_at_least};
use crate::analysis::learn::{
    node::Node,
    segment::{Shape, is_file, namespace_of, shape_of},
    statics::has_static_ending,
    words::{CONTENT, FOLDERS, VERBS},
};

/// What counts as a file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Files {
    WithEndings,
    /// Also titles and slugs, as a wiki's pages are.
    Titled,
    /// Any word that is no route's.
    Plain,
}

/// What a subtree holds, if it could be part of a file tree.
#[derive(Default)]
struct Contents<'a> {
    /// Each file's depth and name.
    files: BTreeSet<(usize, &'a str)>,
    /// Leaves that may be folders or files without an ending, and may as well be routes.
    doubtful: usize,
}

impl Contents<'_> {
    fn nearest(&self) -> usize {
        self.files.first().map_or(usize::MAX, |(depth, _)| *depth)
    }
}

impl Files {
    fn is_one(self, word: &str, node: &Node) -> bool {
        let is_named_so = match shape_of(word) {
            Shape::Route => false,
            Shape::Plain => self == Self::Plain,
            _ => self != Self::WithEndings,
        };
        is_file(word) || (is_named_so && node.uses.contains_key("GET"))
    }

    fn has_any(self, node: &Node) -> bool {
        !node.mixed.is_empty()
            || node.words.iter().any(|(word, child)| self.is_one(word, child) || self.has_any(child))
            || node.value.as_ref().is_some_and(|child| self.has_any(child))
    }

    /// Whether a word is what is done to the file above it, as in `notes.md/history`.
    fn is_operation(self, above: &str, word: &str, node: &Node) -> bool {
        let is_only_posted = node.uses.keys().eq(["POST"]);
        let seems_so = is_file(above) || VERBS.has(word) || word.starts_with(['-', '_', '@', '+']) || is_only_posted;
        seems_so && !is_file(word) && !Self::WithEndings.has_any(node)
    }

    /// `None` if it has routes in it.
    fn contents<'a>(self, word: &'a str, node: &'a Node, depth: usize) -> Option<Contents<'a>> {
        let mut all = Contents::default();
        let words = node.words.iter().filter(|(below, child)| !self.is_operation(word, below, child));
        let children = words.map(|(word, child)| (word.as_str(), &**child)).chain(unnamed(node));
        for (below, child) in children {
            let Contents { files, doubtful } = self.contents(below, child, depth + 1)?;
            all.doubtful += doubtful;
            all.files.extend(files);
        }
        if self.is_one(word, node) && (all.files.is_empty() || !is_file(word)) {
            all.files.insert((depth, word));
        } else if all.files.is_empty() {
            // Ids with something below them, and scripts, are routes.
            (all.doubtful == 0 && (word.is_empty() || !word.contains('.') || shape_of(word) != Shape::Route))
                .then_some(())?;
            all.doubtful = 1;
        }
        (!node.facts.is_tree && node.is_undecided()).then_some(all)
    }

    /// Gathers the words that are done to files anywhere in a subtree.
    pub fn operations(self, word: &str, node: &Node, found: &mut BTreeSet<CompactString>) {
        for (below, child) in node.words.iter().map(|(word, child)| (word.as_str(), &**child)).chain(unnamed(node)) {
            match node.words.contains_key(below) && self.is_operation(word, below, child) {
                true => _ = found.insert(below.into()),
                false => self.operations(below, child, found),
            }
        }
    }
}

/// The words that have been taken for values in a subtree, and so are no operations.
pub(super) fn names_in(node: &Node, depth: usize, found: &mut BTreeSet<CompactString>) {
    found.extend(node.value.iter().filter(|value| value.facts.takes_words).flat_map(|value| value.segments_at(depth)));
    node.children().for_each(|child| names_in(child, depth + 1, found));
}

/// Moves a subtree's requests to the node that stands for the whole tree, or to the operations below that.
pub(super) fn flatten(word: &str, mut node: Node, operations: &BTreeSet<CompactString>, tree: &mut Node) {
    for (below, child) in std::mem::take(&mut node.words) {
        match operations.contains(&below) {
            true => tree.words.entry(below).or_default().absorb(*child),
            false => flatten(&below, *child, operations, tree),
        }
    }
    let unnamed = std::mem::take(&mut node.mixed).into_values().chain(node.value.take());
    unnamed.for_each(|child| flatten("", *child, operations, tree));
    (node.facts.mend, node.facts.examples) = Default::default();
    if !node.uses.is_empty() {
        tree.note_value(word);
    }
    tree.absorb(node);
}

/// An id has no name, and one with an ending reads as a file's.
fn unnamed(node: &Node) -> impl Iterator<Item = (&str, &Node)> {
    node.mixed
        .iter()
        .map(|(text, child)| (text.as_str(), &**child))
        .chain(node.value.as_deref().map(|child| ("", child)))
}

/// A file tree that starts at a node's children.
pub(super) struct FileTree {
    pub files: Files,
    pub words: Vec<CompactString>,
    /// Whether it has only pictures, scripts and the like.
    pub is_static: bool,
}

pub(super) fn below(parent: &Node, place: &Place) -> Option<FileTree> {
    let (has_content, has_folders) =
        (CONTENT.has(&place.word) && !place.is_value, FOLDERS.has(&place.word) && !place.is_value);
    let kinds = [Some(Files::WithEndings), has_content.then_some(Files::Titled), has_folders.then_some(Files::Plain)];
    let has_room = parent.words.len() > 1 && (!place.is_entrance() || place.has_value);
    kinds.into_iter().flatten().filter(|_| has_room && place.depth.is_some()).find_map(|files| of(files, parent, place))
}

fn of(files: Files, parent: &Node, place: &Place) -> Option<FileTree> {
    // `orders.csv` beside `orders` is that page in another format.
    let is_format = |word: &str| word.rsplit_once('.').is_some_and(|(stem, _)| parent.words.contains_key(stem));
    let open = parent.undecided().filter(|(word, _)| namespace_of(word).is_none() && !is_format(word));
    let members = open.filter_map(|(word, node)| Some((word, node.users(), files.contents(word, node, 1)?)));
    let members = members.filter(|(word, _, all)| match all.files.is_empty() {
        true => shape_of(word) != Shape::Route && !place.is_value,
        false => all.doubtful <= all.files.len() && !VERBS.has(word),
    });
    let members = Vec::from_iter(members.filter(|(_, users, _)| !users.is_empty()));
    let has_only_files = unnamed(parent).all(|(text, child)| files.contents(text, child, 1).is_some());

    let filled = Vec::from_iter(members.iter().filter(|(.., all)| !all.files.is_empty()));
    let all = Vec::from_iter(filled.iter().flat_map(|(.., all)| &all.files));
    let (depths, nearest) =
        (BTreeSet::from_iter(all.iter().map(|it| it.0)), filled.iter().map(|it| it.2.nearest()).min()?);
    // The same file in each is what `/raw/a.md` and `/blob/a.md` have.
    let has_twins = BTreeSet::from_iter(&all).len() < all.len();
    let is_top = nearest == 1
        || (!has_twins && filled.len() > 2 && has_own_folders(parent, place))
        || (nearest == 2 && !has_twins && !place.is_value && (filled.len() > 2 || CONTENT.has(&place.word)));
    let is_deep = depths.len() > 1 || (nearest > 1 && all.len() > 2);
    let are_most = filled.len() * 100 >= parent.words.len() * if place.is_value { 80 } else { 50 };
    let least = if files == Files::WithEndings {
        2
    } else if files == Files::Titled {
        3
    } else {
        4
    };

    let witnesses = in_at_least(2, filled.iter().map(|(_, users, _)| users));
    (has_only_files && is_top && is_deep && are_most && all.len() >= least && !witnesses.is_empty()).then(|| FileTree {
        files,
        words: members.iter().map(|(word, ..)| (*word).into()).collect(),
        is_static: all.iter().all(|(_, name)| has_static_ending(name))
            && members.iter().all(|(.., all)| all.doubtful == 0),
    })
}

/// Whether each of a placeholder's words came below one value alone. Routes would recur below many.
fn has_own_folders(parent: &Node, place: &Place) -> bool {
    let Some(depth) = place.depth.and_then(|depth| depth.checked_sub(1)).filter(|_| place.is_value) else {
        return false;
    };
    let above = Vec::from_iter(parent.words.values().flat_map(|child| child.segments_at(depth)));
    above.len() == parent.words.len() && BTreeSet::from_iter(&above).len() == above.len()
}

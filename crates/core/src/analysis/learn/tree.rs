//! Paths as a tree of segments, in which siblings that are values merge into one placeholder.

use foldhash::HashSet;
use regex::Regex;

use super::{
    evidence::{Place, values_among},
    node::{Node, Use},
    segment::{Segment, Shape, as_id, shape_of},
};
use crate::collections::Id;

/// These three bound the memory. The first also bounds the recursion.
const MOST_DEPTH: usize = 32;
const MOST_NODES: usize = 100_000;
const MOST_USES: usize = 5_000_000;
const LONGEST_WORD: usize = 512;
/// A node with this many more words than it had looks for values among them at once, rather than at the end.
const CROWD: usize = 500;
const EXAMPLES: usize = 3;

#[derive(Default)]
pub(super) struct Tree {
    pub root: Node,
    nodes: usize,
    uses: usize,
}

impl Tree {
    /// False if there is no room.
    pub fn add(
        &mut self,
        path: &str,
        has_trailing_slash: bool,
        method: &str,
        user: Option<Id>,
        query: Option<u64>,
    ) -> bool {
        let has_room = self.uses < MOST_USES;
        let Some(node) = self.walk(path) else { return false };
        query.into_iter().for_each(|hash| node.queries.note(hash, user.is_none()));
        let is_new = node
            .uses
            .get(method)
            .is_none_or(|known| user.map_or(!known.is_anonymous, |user| !known.users.contains(user)));
        if is_new && has_room {
            node.note(
                method,
                Use { users: user.into_iter().collect(), is_anonymous: user.is_none(), title: None },
                has_trailing_slash,
            );
            self.uses += 1;
        }
        has_room || !is_new
    }

    /// A path that is known to exist. It may use only half of the room, as anyone can make up such requests.
    pub fn mention(&mut self, path: &str) -> Option<&mut Node> {
        if self.nodes < MOST_NODES / 2 { self.walk(path) } else { None }
    }

    pub fn declare(&mut self, segments: impl IntoIterator<Item = Segment>) -> Option<&mut Node> {
        let mut node = &mut self.root;
        for (depth, segment) in segments.into_iter().enumerate() {
            (depth < MOST_DEPTH).then_some(())?;
            let matcher = if let Segment::Mixed(expression) = &segment {
                Regex::new(&format!("^{expression}$")).ok()
            } else {
                None
            };
            node = node.child(segment, &mut self.nodes)?;
            (node.is_declared, node.matcher) = (true, matcher.map(Box::new));
        }
        Some(node)
    }

    fn walk(&mut self, path: &str) -> Option<&mut Node> {
        let (mut node, mut place) = (&mut self.root, Place::default());
        for (depth, word) in path.split('/').skip(1).enumerate() {
            (depth < MOST_DEPTH && word.len() <= LONGEST_WORD).then_some(())?;
            if node.words.len() >= node.words_when_settled + CROWD {
                let before = node.size();
                node.merge_values(&place, &HashSet::default());
                self.nodes = (self.nodes + node.size()).saturating_sub(before);
            }
            let segment = node.segment_for(word);
            place = if matches!(segment, Segment::Word(_)) { Place::at_word(word) } else { place.at_value() };
            node = node.child(segment, &mut self.nodes)?;
        }
        Some(node)
    }

    /// Finds the remaining values, from the top down, since merging siblings brings their children together.
    pub fn settle(&mut self, usernames: &HashSet<&str>) {
        let mut pending = vec![(&mut self.root, Place::default())];
        while let Some((node, place)) = pending.pop() {
            node.merge_values(&place, usernames);
            pending.extend(node.words.iter_mut().map(|(word, child)| (child, Place::at_word(word))));
            pending.extend(
                node.mixed.values_mut().chain(node.value.as_deref_mut()).map(|child| (child, place.at_value())),
            );
        }
    }
}

impl Node {
    pub fn note(&mut self, method: &str, new: Use, has_trailing_slash: bool) {
        let known = self.uses.entry(method.into()).or_default();
        known.users.add(&new.users);
        known.is_anonymous |= new.is_anonymous;
        known.title = known.title.take().or(new.title);
        self.has_trailing_slash |= has_trailing_slash;
    }

    /// A word that is known comes first, and then whatever is declared.
    fn segment_for(&self, word: &str) -> Segment {
        let matches =
            |(_, child): &(&String, &Node)| child.matcher.as_ref().is_some_and(|matcher| matcher.is_match(word));
        if self.words.contains_key(word) {
            return Segment::Word(word.into());
        } else if let Some((expression, _)) =
            self.mixed.iter().filter(matches).max_by_key(|(expression, _)| expression.len())
        {
            return Segment::Mixed(expression.clone());
        }
        // Other words wait for the next merge, which can still tell the odd one out.
        let is_code = || self.value_shapes.contains(&Shape::Code) && shape_of(word) == Shape::Code;
        match self.value.as_ref().is_some_and(|value| value.is_declared) {
            true => Segment::Value(None),
            false => {
                as_id(word).unwrap_or_else(|| if is_code() { Segment::Value(None) } else { Segment::Word(word.into()) })
            }
        }
    }

    fn size(&self) -> usize {
        1 + self.children().map(Node::size).sum::<usize>()
    }

    fn child(&mut self, segment: Segment, nodes: &mut usize) -> Option<&mut Node> {
        let is_there = match &segment {
            Segment::Word(word) => self.words.contains_key(word),
            Segment::Mixed(expression) => self.mixed.contains_key(expression),
            Segment::Value(_) => self.value.is_some(),
        };
        if !is_there {
            (*nodes < MOST_NODES).then(|| *nodes += 1)?;
        }
        Some(match segment {
            Segment::Word(word) => self.words.entry(word).or_default(),
            Segment::Mixed(expression) => self.mixed.entry(expression).or_default(),
            Segment::Value(name) => {
                let value = self.value.get_or_insert_default();
                value.takes_words |= name.is_some();
                value.name = value.name.take().or(name);
                value
            }
        })
    }

    /// Merges into the placeholder the words below it that the evidence shows to be values.
    fn merge_values(&mut self, place: &Place, usernames: &HashSet<&str>) {
        let (words, shapes) = values_among(self, place, usernames);
        for (word, child) in words.into_iter().filter_map(|word| self.words.remove_entry(&word)) {
            let value = self.value.get_or_insert_default();
            value.takes_words |= shape_of(&word) != Shape::Code;
            value.absorb(Node { examples: [word].into(), ..child });
        }
        // Twice as many before the next look, or words that never merge would make this quadratic.
        (self.value_shapes, self.words_when_settled) = (shapes, 2 * self.words.len());
    }

    fn absorb(&mut self, other: Node) {
        other.words.into_iter().for_each(|(word, child)| self.words.entry(word).or_default().absorb(child));
        other.mixed.into_iter().for_each(|(expression, child)| self.mixed.entry(expression).or_default().absorb(child));
        other.value.into_iter().for_each(|child| self.value.get_or_insert_default().absorb(*child));
        other.uses.into_iter().for_each(|(method, used)| self.note(&method, used, other.has_trailing_slash));
        let room = EXAMPLES.saturating_sub(self.examples.len());
        self.examples.extend(other.examples.into_iter().take(room));
        self.value_shapes.extend(other.value_shapes);
        self.takes_words |= other.takes_words;
        self.refused_to.add(&other.refused_to);
        self.closed.extend(other.closed);
        self.queries.absorb(other.queries);
        self.guarded.extend(other.guarded);
    }
}

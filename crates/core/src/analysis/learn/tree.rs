//! Paths as a tree of segments, in bounded memory.

use super::{
    mends::Mends,
    node::Node,
    segment::{REST, Segment, Shape, as_id, is_api_version, matcher, shape_of},
    uses::{Request, Seen},
    values::Place,
};
use crate::mend::Mending;

/// These bound the memory. The first also bounds the recursion, and is the width of `Seen::guessed`.
const MOST_DEPTH: usize = 32;
const MOST: Size = Size { nodes: 100_000, kinds: 200_000, shares: 5_000_000 };
const LONGEST_WORD: usize = 512;
/// A node with this many more words than it had looks for values among them at once, rather than at the end.
const CROWD: usize = 500;

#[derive(Clone, Copy, Default)]
struct Size {
    nodes: usize,
    /// Of requests, each with its method and query.
    kinds: usize,
    /// Of users in those.
    shares: usize,
}

#[derive(Default)]
pub(super) struct Tree {
    pub root: Node,
    pub mends: Mends,
    size: Size,
}

impl Tree {
    /// `None` if there is no room.
    pub fn add(
        &mut self,
        Request { method, path, has_trailing_slash, query, user, span, fitting }: Request<'_>,
    ) -> Option<&mut Node> {
        let node = walk(&mut self.root, path, &self.mends, &mut self.size)?;
        let known = node.uses.get(method).and_then(|used| used.seen.get(query)?.first());
        let (is_new_kind, is_new_share) =
            (known.is_none(), user.is_some_and(|user| known.is_none_or(|seen| !seen.by.contains_key(&user))));
        if (is_new_kind && self.size.kinds >= MOST.kinds) || (is_new_share && self.size.shares >= MOST.shares) {
            return None;
        }
        self.size.kinds += usize::from(is_new_kind);
        self.size.shares += usize::from(is_new_share);
        let used = node.uses.entry(method.into()).or_default();
        let seen = used.seen.entry(query.into()).or_insert_with(|| vec![Seen::default()]).first_mut()?;
        seen.fitting = fitting.filter(|_| seen.paths.is_empty() || seen.fitting == fitting);
        seen.note_path(path);
        match user {
            Some(user) => {
                seen.note_user(user, span);
                used.users.insert(user);
            }
            None => (seen.is_anonymous, used.is_anonymous) = (true, true),
        }
        node.facts.has_trailing_slash |= has_trailing_slash;
        Some(node)
    }

    /// A path that is known to exist. It may use only half of the room, as anyone can make up such requests.
    pub fn mention(&mut self, path: &str) -> Option<&mut Node> {
        if self.size.nodes < MOST.nodes / 2 { walk(&mut self.root, path, &self.mends, &mut self.size) } else { None }
    }

    pub fn declare(&mut self, segments: impl IntoIterator<Item = Segment>) -> Option<&mut Node> {
        let mut node = &mut self.root;
        for (depth, segment) in segments.into_iter().enumerate() {
            (depth < MOST_DEPTH).then_some(())?;
            let expression = if let Segment::Mixed(expression) = &segment { Some(expression.as_str()) } else { None };
            let matcher = expression.and_then(matcher);
            let is_tree = expression == Some(REST);
            node = node.child(segment, &mut self.size)?;
            (node.facts.is_declared, node.facts.matcher, node.facts.is_tree) = (true, matcher, is_tree);
        }
        Some(node)
    }
}

fn walk<'t>(mut node: &'t mut Node, path: &str, mends: &Mends, size: &mut Size) -> Option<&'t mut Node> {
    let mut place = Place::top();
    for (depth, word) in path.split('/').skip(1).enumerate() {
        (depth < MOST_DEPTH && word.len() <= LONGEST_WORD).then_some(())?;
        if node.words.len() >= node.facts.words_when_settled + CROWD {
            let before = node.size();
            node.merge_crowd(&place);
            size.replace(before, node.size());
        }
        let mend = mends.of_segment(path, depth);
        let stays = mend == Some(Mending::Word) || is_api_version(&place.word, word);
        let segment = if stays { Segment::Word(word.into()) } else { node.segment_for(word) };
        place = if matches!(segment, Segment::Word(_)) { place.at_word(word) } else { place.at_value() };
        node = node.child(segment, size)?;
        node.facts.mend = node.facts.mend.or(mend);
    }
    Some(node)
}

impl Size {
    fn replace(&mut self, old: Self, new: Self) {
        self.nodes = (self.nodes + new.nodes).saturating_sub(old.nodes);
        self.kinds = (self.kinds + new.kinds).saturating_sub(old.kinds);
        self.shares = (self.shares + new.shares).saturating_sub(old.shares);
    }
}

impl Node {
    /// A word that is known comes first, and then whatever is declared.
    fn segment_for(&self, word: &str) -> Segment {
        let matching =
            self.mixed.iter().filter(|(_, child)| child.facts.matcher.as_ref().is_some_and(|it| it.is_match(word)));
        if self.words.contains_key(word) {
            return Segment::Word(word.into());
        } else if let Some((expression, _)) = matching.max_by_key(|(expression, _)| expression.len()) {
            return Segment::Mixed(expression.clone());
        }
        // Other words wait for the next merge, which can still tell the odd one out.
        let is_code = || self.facts.value_shapes.contains(&Shape::Code) && shape_of(word) == Shape::Code;
        match self.value.as_ref().is_some_and(|value| value.facts.is_declared) {
            true => Segment::Value(None),
            false => {
                as_id(word).unwrap_or_else(|| if is_code() { Segment::Value(None) } else { Segment::Word(word.into()) })
            }
        }
    }

    fn size(&self) -> Size {
        let mut size = Size::default();
        self.each(&mut |node| {
            size.nodes += 1;
            for (_, seen) in node.uses.values().flat_map(|used| used.each()) {
                (size.kinds, size.shares) = (size.kinds + 1, size.shares + seen.by.len());
            }
        });
        size
    }

    fn child(&mut self, segment: Segment, size: &mut Size) -> Option<&mut Node> {
        let is_there = match &segment {
            Segment::Word(word) => self.words.contains_key(word),
            Segment::Mixed(expression) => self.mixed.contains_key(expression),
            Segment::Value(_) => self.value.is_some(),
        };
        if !is_there {
            (size.nodes < MOST.nodes).then(|| size.nodes += 1)?;
        }
        Some(match segment {
            Segment::Word(word) => self.words.entry(word).or_default(),
            Segment::Mixed(expression) => self.mixed.entry(expression).or_default(),
            Segment::Value(name) => {
                let value = self.value.get_or_insert_default();
                value.facts.takes_words |= name.is_some();
                value.facts.name = value.facts.name.take().or(name);
                value
            }
        })
    }
}

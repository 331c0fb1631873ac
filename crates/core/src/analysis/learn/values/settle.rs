//! Merging the words that are values into placeholders, by each kind of evidence in turn.

use std::collections::BTreeSet;

use compact_str::CompactString;
use foldhash::HashSet;

use super::{
    affixes::{self, Affixed},
    alike::{self, Alike},
    folders::{self, FileTree, Files},
    place::{Place, in_at_least},
    shapes::{self, MULTITUDE},
};
use crate::{
    analysis::learn::{
        node::Node,
        segment::{REST, Segment, Shape, as_id, is_file, is_version, matcher, namespace_of, shape_of},
        statics,
    },
    mend::Mending,
};

/// With more top folders than this, a tree is not divided by them.
const FEW_FOLDERS: usize = 12;

/// What one part of the tree tells about the others.
struct Known<'a> {
    usernames: &'a HashSet<&'a str>,
    /// Words that have been found to be values somewhere.
    names: HashSet<CompactString>,
}

impl Node {
    /// From the top down, since merging siblings brings their children together. The second round has all the names.
    /// File trees wait for it, as two that merged would disagree on what their operations are.
    pub(in crate::analysis::learn) fn settle(&mut self, usernames: &HashSet<&str>) {
        let known = &mut Known { usernames, names: HashSet::default() };
        for is_last in [false, true] {
            let mut pending = vec![(&mut *self, Place::top())];
            while let Some((node, place)) = pending.pop() {
                node.follow_mends();
                let headed = affixes::with_heads(node, &place);
                if !is_last && headed.iter().any(|found| found.is_tree) {
                    continue;
                }
                headed.into_iter().for_each(|found| node.merge_affixed(found, None));
                node.merge_alike(&place, known);
                match folders::below(node, &place) {
                    Some(tree) if is_last => node.merge_tree(tree, &place),
                    Some(_) => continue,
                    None => {}
                }
                node.merge_by_shape(&place, known);
                node.reunite(&place);
                pending.extend(node.words.iter_mut().map(|(word, child)| (&mut **child, place.at_word(word))));
                // What follows a file tree is done to its files, and has no fixed depth.
                let below = node.mixed.values_mut().chain(&mut node.value).filter(|child| !child.facts.is_tree);
                pending.extend(below.map(|child| (&mut **child, place.at_value())));
            }
        }
    }

    /// Makes room while requests still come in.
    pub(in crate::analysis::learn) fn merge_crowd(&mut self, place: &Place) {
        self.facts.was_crowded = true;
        let shapes = BTreeSet::from_iter(self.words.keys().map(|word| (word.clone(), shape_of(word))));
        let known = &mut Known { usernames: &HashSet::default(), names: HashSet::default() };
        let place = &Place { depth: None, ..place.clone() };
        let headed = affixes::with_heads(self, place);
        headed.into_iter().filter(|found| !found.is_tree).for_each(|found| self.merge_affixed(found, None));
        self.merge_alike(place, known);
        self.merge_by_shape(place, known);
        let merged = shapes.into_iter().filter(|(word, _)| known.names.contains(word));
        self.facts.value_shapes.extend(merged.map(|(_, shape)| shape));
        for (expression, child) in self.mixed.iter_mut().filter(|(_, child)| !child.facts.is_tree) {
            child.facts.matcher = matcher(expression);
        }
        self.mixed.values_mut().chain(&mut self.value).for_each(|child| child.each_use(&mut |used| used.condense()));
        // Twice as many before the next look, or words that never merge would make this quadratic.
        self.facts.words_when_settled = 2 * self.words.len();
    }

    fn merge_alike(&mut self, place: &Place, known: &mut Known<'_>) {
        let plain = Vec::from_iter(self.undecided().filter(|(word, _)| !is_file(word) && namespace_of(word).is_none()));
        match alike::among(&plain, place) {
            Alike::Names(names) => {
                self.merge_names(names.into_iter().map(Into::into).collect(), place, known);
                self.merge_endings(place, known);
            }
            Alike::Routes(objects) => known.names.extend(objects.into_iter().map(Into::into)),
            Alike::Nothing => {}
        }
    }

    fn merge_by_shape(&mut self, place: &Place, known: &mut Known<'_>) {
        if self.words.len() < 2 && self.facts.value_shapes.is_empty() {
            return;
        }
        self.merge_endings(place, known);
        let found = shapes::values_among(self, place, known.usernames);
        self.facts.value_shapes = found.shapes;
        known.names.extend(found.shared.iter().filter(|word| shape_of(word) != Shape::Code).cloned());
        self.merge_words(found.shared, None);
        self.merge_names(found.personal, place, known);
        self.merge_names(shapes::known_among(self, place, &known.names), place, known);
        self.merge_endings(place, known);
    }

    fn merge_endings(&mut self, place: &Place, known: &Known<'_>) {
        for found in affixes::with_endings(self, place, &known.names) {
            self.merge_affixed(found, place.depth);
        }
    }

    /// Merging siblings can bring a word beside the placeholder that the same word became below another of them.
    fn reunite(&mut self, place: &Place) {
        let Some(depth) = place.depth.filter(|_| !self.words.is_empty()) else { return };
        let taken_by = |child: &Node, parent: &Node| {
            let segments = child.segments_at(depth);
            Vec::from_iter(parent.undecided().map(|(word, _)| word.into()).filter(|word| segments.contains(word)))
        };
        let words = self.value.as_ref().map(|value| taken_by(value, self)).unwrap_or_default();
        self.merge_words(words, place.depth);
        for expression in
            Vec::from_iter(self.mixed.iter().filter(|(_, child)| !child.facts.is_tree).map(|it| it.0.clone()))
        {
            for (word, child) in self.take(taken_by(&self.mixed[&expression], self), place.depth) {
                self.mixed.entry(expression.clone()).or_default().absorb_word(word, child);
            }
        }
    }

    fn follow_mends(&mut self) {
        let mended = |node: &Node, into| {
            Vec::from_iter(
                node.words.iter().filter(|(_, child)| child.facts.mend == Some(into)).map(|(word, _)| word.clone()),
            )
        };
        self.merge_words(mended(self, Mending::Placeholder), None);
        let is_tree = |child: &mut Box<Node>| child.facts.mend == Some(Mending::Tree);
        let mut tops = self.take(mended(self, Mending::Tree), None);
        tops.extend(self.value.take_if(is_tree).map(|child| ("".into(), *child)));
        tops.extend(self.mixed.extract_if(.., |_, child| is_tree(child)).map(|(text, child)| (text.into(), *child)));
        self.plant(REST.into(), Files::WithEndings, tops, &BTreeSet::new());
    }

    /// With a depth, each of them is a value only for people who have varied it.
    fn take(&mut self, words: Vec<CompactString>, depth: Option<usize>) -> Vec<(CompactString, Node)> {
        let mut taken =
            Vec::from_iter(words.iter().filter_map(|word| self.words.remove_entry(word)).map(|it| (it.0, *it.1)));
        for ((_, child), depth) in taken.iter_mut().zip(depth.into_iter().cycle()) {
            child.each_use(&mut |used| used.seen.values_mut().flatten().for_each(|seen| seen.guessed |= 1 << depth));
        }
        taken
    }

    fn merge_words(&mut self, words: Vec<CompactString>, depth: Option<usize>) {
        for (word, child) in self.take(words, depth) {
            let value = self.value.get_or_insert_default();
            value.facts.takes_words |=
                shape_of(&word) != Shape::Code && !is_version(&word) && as_id(&word) != Some(Segment::Value(None));
            value.absorb_word(word, child);
        }
    }

    fn merge_names(&mut self, words: Vec<CompactString>, place: &Place, known: &mut Known<'_>) {
        let users = Vec::from_iter(words.iter().filter_map(|word| self.words.get(word)).map(|child| child.users()));
        let depth = place.depth.filter(|_| words.len() < MULTITUDE);
        known.names.extend(words.iter().cloned());
        self.merge_words(words, depth);
        if let Some(value) = self.value.as_mut().filter(|_| !users.is_empty()) {
            value.facts.roamers.add(&in_at_least(2, users.iter()));
        }
    }

    fn merge_affixed(&mut self, Affixed { expression, words, is_tree }: Affixed, depth: Option<usize>) {
        let taken = self.take(words, depth);
        if is_tree {
            return self.plant(expression, Files::Plain, taken, &BTreeSet::new());
        }
        let mixed = self.mixed.entry(expression).or_default();
        taken.into_iter().for_each(|(word, child)| mixed.absorb_word(word, child));
    }

    fn merge_tree(&mut self, FileTree { files, words, is_static }: FileTree, place: &Place) {
        let mut names = BTreeSet::new();
        place.depth.into_iter().for_each(|depth| folders::names_in(self, depth, &mut names));
        // Below a placeholder, the folders of many objects are mixed.
        let depth = place.depth.filter(|_| !is_static && !place.has_value);
        let mut tops = self.take(words, depth);
        let folders = tops.iter().filter(|(word, child)| !is_file(word) && child.children().next().is_some());
        let folders = Vec::from_iter(folders.map(|(word, child)| (word.clone(), child.users())));
        tops.extend(std::mem::take(&mut self.mixed).into_iter().map(|(text, child)| (text.into(), *child)));
        tops.extend(self.value.take().map(|child| ("".into(), *child)));
        let expression = if is_static { statics::any_file() } else { REST.into() };
        self.plant(expression.clone(), files, tops, &names);
        if let Some(tree) = self.mixed.get_mut(&expression).filter(|_| depth.is_some() && folders.len() <= FEW_FOLDERS)
        {
            tree.facts.folders.extend(folders);
        }
    }

    fn plant(
        &mut self,
        expression: String,
        files: Files,
        tops: Vec<(CompactString, Node)>,
        names: &BTreeSet<CompactString>,
    ) {
        let mut operations =
            BTreeSet::from_iter(self.mixed.get(&expression).into_iter().flat_map(|tree| tree.words.keys().cloned()));
        tops.iter().for_each(|(word, child)| files.operations(word, child, &mut operations));
        operations.retain(|word| !names.contains(word));
        for (word, child) in tops {
            let tree = self.mixed.entry(expression.clone()).or_default();
            folders::flatten(&word, child, &operations, tree);
            tree.absorb_word(word, Node::default());
            tree.facts.is_tree = true;
        }
    }
}

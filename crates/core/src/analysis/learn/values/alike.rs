//! Siblings whose subtrees look alike, as those of `/acme/api` and `/acme/web` do.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::place::{Place, in_at_least};
use crate::{
    analysis::learn::{
        node::Node,
        segment::{Shape, is_file, is_plural, is_version, shape_of},
        words::{LIKELY_SIBLINGS, OF_KINDS, PREFIXES, VERBS},
    },
    collections::IdSet,
};

/// What is found of siblings that look alike.
pub(super) enum Alike<'a> {
    /// They are objects, with the same routes below each.
    Names(Vec<&'a str>),
    /// They are routes, as in `/view/Berlin` and `/edit/Berlin`, with these objects below each.
    Routes(Vec<&'a str>),
    Nothing,
}

/// A word below a sibling. With `is_deep` it lies one further down, as below an owner's projects.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Feature<'a> {
    word: &'a str,
    is_deep: bool,
}

struct Sibling<'a> {
    word: &'a str,
    node: &'a Node,
    users: IdSet,
    features: BTreeSet<Feature<'a>>,
}

impl<'a> Sibling<'a> {
    fn of(word: &'a str, node: &'a Node, is_deep: bool) -> Self {
        let below =
            |node: &'a Node| node.words.keys().filter(|word| !is_file(word)).map(move |word| Feature { word, is_deep });
        let features = match is_deep {
            true if looks_like_route(word, node) => BTreeSet::new(),
            true => node.undecided().filter(|(_, child)| !child.is_collection()).flat_map(|it| below(it.1)).collect(),
            false => below(node).collect(),
        };
        Self { word, node, users: node.users(), features }
    }

    fn shared_with<'s>(&'s self, other: &'s Self) -> impl Iterator<Item = &'s str> {
        self.features.intersection(&other.features).map(|feature| feature.word)
    }

    fn is_like(&self, leader: &Self, least: usize) -> bool {
        let (shared, nouns) =
            (self.shared_with(leader).count(), self.shared_with(leader).filter(|it| !VERBS.has(it)).count());
        // It takes much in common to outweigh a name that is a verb, or a page that only a kind of thing has.
        let seems_route =
            VERBS.has(self.word) || PREFIXES.has(self.word) || self.features.iter().any(|it| OF_KINDS.has(it.word));
        shared >= least
            && 5 * shared >= 3 * self.features.len().min(leader.features.len())
            && (nouns >= 3 || !seems_route)
    }
}

fn looks_like_route(word: &str, node: &Node) -> bool {
    shape_of(word) == Shape::Route || is_plural(word) || node.is_collection() || node.uses.keys().any(|it| it != "GET")
}

/// In hundredths.
fn share_of_routes<'a>(nodes: impl Iterator<Item = (&'a str, &'a Node)>) -> usize {
    let (all, routes) =
        nodes.fold((0, 0), |(all, routes), it| (all + 1, routes + usize::from(looks_like_route(it.0, it.1))));
    100 * routes / usize::max(all, 1)
}

/// Among some of a node's words. Those with ids directly below them are collections, and stay words.
pub(super) fn among<'a>(words: &[(&'a str, &'a Node)], place: &Place) -> Alike<'a> {
    let with = |is_deep| {
        let open =
            words.iter().filter(|(word, node)| !node.has_values() && !is_version(word) && !LIKELY_SIBLINGS.has(word));
        let siblings = open.map(|(word, node)| Sibling::of(word, node, is_deep)).filter(|it| !it.users.is_empty());
        judge(&Vec::from_iter(siblings), place, is_deep)
    };
    if words.len() < 2 {
        return Alike::Nothing;
    }
    match with(false) {
        Alike::Nothing => with(true),
        found => found,
    }
}

fn judge<'a>(siblings: &[Sibling<'a>], place: &Place, is_deep: bool) -> Alike<'a> {
    let mut counts: HashMap<Feature<'_>, usize> = HashMap::default();
    siblings.iter().flat_map(|it| &it.features).for_each(|feature| *counts.entry(*feature).or_default() += 1);
    let typicality = |sibling: &&Sibling<'_>| sibling.features.iter().map(|it| counts[it] - 1).sum::<usize>();
    let Some(leader) = siblings.iter().max_by_key(typicality).filter(|it| typicality(it) > 0) else {
        return Alike::Nothing;
    };

    let is_wary = place.has_routes() || place.is_value;
    let like = |least: usize| Vec::from_iter(siblings.iter().filter(|it| it.is_like(leader, least)));
    let is_name = |sibling: &&Sibling<'_>| !matches!(shape_of(sibling.word), Shape::Plain | Shape::Route);
    let enough = [(3, 2), (2, if is_wary { 3 } else { 2 }), (1, 3)].into_iter().take(if is_deep { 1 } else { 3 });
    let found = enough.map(|(least, many)| (least, many, like(least))).find(|(least, many, group)| {
        group.len() >= *many && (*least > 1 || (!is_wary && (place.is_kind() || group.iter().all(is_name))))
    });
    let Some((.., group)) = found else { return Alike::Nothing };

    let is_common = |feature: &&Feature<'_>| counts[*feature] > 1;
    let common = BTreeSet::from_iter(group.iter().flat_map(|it| it.features.iter().filter(is_common)).copied());
    let below =
        leader.features.iter().filter(is_common).filter_map(|it| Some((it.word, &**leader.node.words.get(it.word)?)));
    let (own, theirs) = (share_of_routes(group.iter().map(|it| (it.word, it.node))), share_of_routes(below));
    // Verbs alone say little, as `/order/edit` and `/user/edit` show.
    let is_named = place.is_kind() || group.iter().all(is_name);
    let has_nouns = common.iter().any(|it| !VERBS.has(it.word));
    let is_rich = common.iter().filter(|it| !VERBS.has(it.word)).count() >= 3 && theirs >= 50;
    if !(is_deep || is_rich || (theirs > own && has_nouns) || (is_named && (theirs >= own || own < 50))) {
        let are_objects = own >= 50 && theirs < 34 && common.len() >= 3;
        return if are_objects { Alike::Routes(common.iter().map(|it| it.word).collect()) } else { Alike::Nothing };
    }

    // One that was hardly used joins them if nothing about it is new.
    let witnesses = in_at_least(2, group.iter().map(|it| &it.users));
    let is_in_group = |sibling: &Sibling<'_>| group.iter().any(|it| it.word == sibling.word);
    let is_thin = |sibling: &Sibling<'_>| {
        sibling.features.is_subset(&common)
            && !looks_like_route(sibling.word, sibling.node)
            && (!sibling.features.is_empty() || (!is_wary && !leader.node.uses.is_empty() && !is_file(sibling.word)))
    };
    let names = siblings.iter().filter(|it| it.users.overlaps(&witnesses) && (is_thin(it) || is_in_group(it)));
    Alike::Names(names.map(|it| it.word).collect())
}

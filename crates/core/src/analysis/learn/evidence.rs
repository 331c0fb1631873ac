//! Which of a node's words are values rather than routes.
//!
//! Taking words for values gives people routes that they never used, so the doubtful stay words.

use std::collections::{BTreeMap, BTreeSet};

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};

use super::{
    node::Node,
    segment::{Shape, is_abbreviation, is_version, shape_of},
    words::{CONTENT, PAGES, PREFIXES, VERBS},
};
use crate::collections::{Id, IdSet};

/// So many are values wherever they are.
const MULTITUDE: usize = 200;

/// Where a node is.
#[derive(Clone, Default)]
pub(super) struct Place {
    /// The last word on the way to it. Empty at the top.
    word: CompactString,
    is_below_value: bool,
}

impl Place {
    pub fn at_word(word: &str) -> Self {
        Self { word: word.into(), is_below_value: false }
    }

    pub fn at_value(&self) -> Self {
        Self { word: self.word.clone(), is_below_value: true }
    }

    /// Whether what is below it is the app's own structure, as at the top, or in `/admin` and `/settings`.
    fn has_routes(&self) -> bool {
        let word = self.word.as_str();
        word.is_empty()
            || is_version(word)
            || PREFIXES.has(word)
            || VERBS.has(word)
            || (PAGES.has(word) && word != "users")
    }
}

struct Candidate<'a> {
    word: &'a str,
    node: &'a Node,
    /// Those who used it or anything below it.
    users: IdSet,
}

/// The words to merge into the placeholder, and the shapes that further words can be taken for values by.
pub(super) fn values_among(
    parent: &Node,
    place: &Place,
    usernames: &HashSet<&str>,
) -> (BTreeSet<CompactString>, BTreeSet<Shape>) {
    let mut by_shape: BTreeMap<Shape, Vec<Candidate<'_>>> = BTreeMap::new();
    for (word, node) in parent.words.iter().filter(|(_, node)| !node.is_declared) {
        let shape = shape_of(word);
        // A kind of thing has values of its own, and what is only ever posted to one is an action.
        let is_action = place.is_below_value && !node.uses.is_empty() && !node.uses.contains_key("GET");
        if shape == Shape::Code || !(shape == Shape::Route || node.is_collection() || is_action) {
            by_shape.entry(shape).or_default().push(Candidate { word, node, users: node.users() });
        }
    }
    // Beside several kinds of thing, as in an admin site's list of tables, the others are such kinds too.
    let kinds = parent.words.iter().filter(|(word, node)| node.is_collection() && shape_of(word) != Shape::Code);
    let has_routes = place.has_routes() || kinds.count() > 1;

    let (mut values, mut shapes) = (BTreeSet::new(), parent.value_shapes.clone());
    for (shape, candidates) in by_shape.iter().filter(|(shape, _)| **shape != Shape::Code) {
        let is_known = shapes.contains(shape) || (*shape == Shape::Name && shapes.contains(&Shape::Slug));
        let witnesses = witnesses(*shape, candidates, place, has_routes, is_known);
        let found: Vec<&Candidate<'_>> =
            candidates.iter().filter(|candidate| candidate.users.overlaps(&witnesses)).collect();
        shapes.extend((!found.is_empty()).then_some(*shape));
        values.extend(without_outliers(&found).map(CompactString::from));
    }
    let codes = by_shape.get(&Shape::Code).map_or(&[][..], Vec::as_slice);
    let used: Vec<&str> = codes.iter().filter(|code| !code.users.is_empty()).map(|code| code.word).collect();
    if !shapes.is_empty() || if place.word.is_empty() { used.len() >= MULTITUDE } else { are_codes(&used) } {
        shapes.insert(Shape::Code);
        values.extend(codes.iter().map(|code| code.word.into()));
    }
    let is_person = |candidate: &&Candidate<'_>| !candidate.users.is_empty() && usernames.contains(candidate.word);
    let people: Vec<&str> = by_shape.values().flatten().filter(is_person).map(|candidate| candidate.word).collect();
    if people.len() > 1
        && ["users", "user", "u", "people", "members", "profiles", "accounts"].contains(&place.word.as_str())
    {
        values.extend(people.into_iter().map(CompactString::from));
    }
    (values, shapes)
}

/// The users whose words of one shape are values: everyone below a word like `posts`, and elsewhere those who have
/// themselves used many. Three people with a page each are no sign of a placeholder.
fn witnesses(shape: Shape, candidates: &[Candidate<'_>], place: &Place, has_routes: bool, is_known: bool) -> IdSet {
    let used: Vec<&Candidate<'_>> = candidates.iter().filter(|candidate| !candidate.users.is_empty()).collect();
    let is_content = CONTENT.has(&place.word) && !has_routes;
    let is_telling =
        |word: &str| word.contains(['.', '@']) || word.matches(['-', '_', ' ']).count() >= 2 || is_abbreviation(word);
    let least = match shape {
        _ if has_routes => MULTITUDE,
        Shape::Slug if is_content || used.iter().filter(|candidate| is_telling(candidate.word)).count() >= 3 => 3,
        Shape::Slug if place.word.ends_with('s') && !place.is_below_value => 4,
        Shape::Slug => 8,
        Shape::Name if place.word == "wiki" => 3,
        _ if is_content && !place.is_below_value => 12,
        _ => 50,
    };
    let everyone = || used.iter().fold(IdSet::Empty, |all, candidate| all.union(&candidate.users));
    if (is_content && (is_known || used.len() >= least)) || (!has_routes && used.len() >= MULTITUDE) {
        return everyone();
    }
    let mut counts: HashMap<Id, usize> = HashMap::default();
    used.iter().flat_map(|candidate| candidate.users.iter()).for_each(|user| *counts.entry(user).or_default() += 1);
    counts.into_iter().filter(|(_, count)| *count >= if is_known { 2 } else { least }).map(|(user, _)| user).collect()
}

/// Leaves out a word that was refused to someone who would get the placeholder, and one that is never read, and
/// is written to in a way that no other is.
fn without_outliers<'a>(found: &[&Candidate<'a>]) -> impl Iterator<Item = &'a str> {
    let (mut holders, mut of_method) = (IdSet::Empty, HashMap::<&str, usize>::default());
    for Candidate { node, users, .. } in found {
        holders.add(users);
        node.uses.keys().for_each(|method| *of_method.entry(method).or_default() += 1);
    }
    let is_outlier = move |Candidate { node, users, .. }: &Candidate<'_>| {
        node.refused_to.minus(users).overlaps(&holders)
            || (!node.uses.is_empty()
                && node.uses.keys().all(|method| method != "GET" && of_method[method.as_str()] == 1))
    };
    found.iter().filter(move |candidate| !is_outlier(candidate)).map(|candidate| candidate.word)
}

/// `oauth2`, `s3` and `2fa` are words, but `p1`, `p2` and `p3` are not.
fn are_codes(words: &[&str]) -> bool {
    let digits = |word: &str| word.bytes().filter(u8::is_ascii_digit).count();
    let stems: BTreeSet<&str> = words.iter().map(|word| word.trim_end_matches(|c: char| c.is_ascii_digit())).collect();
    words.iter().filter(|word| digits(word) >= 3).count() >= 2
        || words.iter().filter(|word| digits(word) >= 2 || word.contains(|c: char| c.is_ascii_uppercase())).count() >= 3
        || words.len() >= stems.len() + 2
        || words.len() >= 8
}

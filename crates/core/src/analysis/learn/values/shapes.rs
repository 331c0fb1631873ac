//! Siblings that are values by their spelling and their number.

use std::collections::{BTreeMap, BTreeSet};

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};

use super::place::{Place, in_at_least};
use crate::{
    analysis::learn::{
        node::Node,
        segment::{
            NUMBER, Shape, has_route_word, is_abbreviation, is_plural, is_version, kind_before_number, namespace_of,
            shape_of,
        },
        words::{CONTENT, VERBS},
    },
    collections::IdSet,
    matching::names_operation,
};

/// So many are values wherever they are, and for everyone.
pub(super) const MULTITUDE: usize = 200;

#[derive(Default)]
pub(super) struct Found {
    pub shared: Vec<CompactString>,
    /// Values only for those who have used several.
    pub personal: Vec<CompactString>,
    /// Those that further words can be taken for values by.
    pub shapes: BTreeSet<Shape>,
}

struct Candidate<'a> {
    word: &'a str,
    node: &'a Node,
    /// Those who used it or anything below it.
    users: IdSet,
}

pub(super) fn values_among(parent: &Node, place: &Place, usernames: &HashSet<&str>) -> Found {
    // `user1` beside `issue{id}`.
    let is_other_kind =
        |word: &str| kind_before_number(word).is_some() && parent.mixed.keys().any(|it| it.ends_with(NUMBER));
    let has_other_words = !place.has_routes() && !parent.words.keys().all(|word| is_version(word));
    let mut by_shape: BTreeMap<Shape, Vec<Candidate<'_>>> = BTreeMap::new();
    for (word, node) in parent.undecided().filter(|(word, _)| namespace_of(word).is_none() && !is_other_kind(word)) {
        // Among names, `v2.1` is one more of them.
        let is_release = is_version(word) && node.children().next().is_none() && has_other_words;
        let shape = if is_release { Shape::Code } else { shape_of(word) };
        // A kind of thing has values of its own, and what is only ever posted to one is an action.
        let is_action = place.is_value && !node.uses.is_empty() && !node.uses.contains_key("GET");
        if shape == Shape::Code || !(shape == Shape::Route || node.is_collection() || is_action) {
            by_shape.entry(shape).or_default().push(Candidate { word, node, users: node.users() });
        }
    }
    // Beside several kinds of thing, as in an admin site's list of tables, the others are such kinds too.
    let kinds = parent.words.iter().filter(|(word, node)| node.is_collection() && shape_of(word) != Shape::Code);
    // Words beside ids are what is done to them.
    let has_ids = parent.value.as_ref().is_some_and(|value| !value.facts.takes_words) && !CONTENT.has(&place.word);
    let has_routes = place.has_routes() || kinds.count() > 1 || (has_ids && !place.is_kind());
    let is_content = CONTENT.has(&place.word) && !has_routes;

    let named = by_shape.iter().filter(|(shape, _)| **shape != Shape::Code);
    let things = by_shape
        .values()
        .flatten()
        .filter(|it| !it.node.uses.keys().eq(["POST"]))
        .filter(|it| !is_plural(it.word) || shape_of(it.word) != Shape::Plain);
    let is_kind = place.is_kind() || (!place.is_value && things.clone().filter(|it| is_object(it)).count() > 1);
    let collectors = in_at_least(3, things.filter(|_| is_kind && !has_routes).map(|it| &it.users));
    let mut found = Found { shapes: parent.facts.value_shapes.clone(), ..Found::default() };
    for (shape, candidates) in named {
        let is_known = found.shapes.contains(shape) || (*shape == Shape::Name && found.shapes.contains(&Shape::Slug));
        let mut witnesses = witnesses(*shape, candidates, place, has_routes, is_known).union(&collectors);
        // The last few of a crowd.
        parent
            .value
            .iter()
            .filter(|_| is_known && parent.facts.was_crowded)
            .for_each(|value| witnesses.add(&value.users()));
        let values = Vec::from_iter(candidates.iter().filter(|candidate| candidate.users.overlaps(&witnesses)));
        found.shapes.extend((!values.is_empty()).then_some(*shape));
        let is_shared = is_content || parent.facts.was_crowded;
        if is_shared { &mut found.shared } else { &mut found.personal }
            .extend(without_outliers(parent, &values).map(Into::into));
    }
    let codes = by_shape.get(&Shape::Code).map_or(&[][..], Vec::as_slice);
    let used: Vec<&str> = codes.iter().filter(|code| !code.users.is_empty()).map(|code| code.word).collect();
    let are_many = if place.word.is_empty() { used.len() >= MULTITUDE } else { are_codes(&used) };
    if !found.shapes.is_empty() || are_many || (!collectors.is_empty() && !codes.is_empty()) {
        found.shapes.insert(Shape::Code);
        found.shared.extend(codes.iter().map(|code| code.word.into()));
    }
    let is_person = |candidate: &&Candidate<'_>| !candidate.users.is_empty() && usernames.contains(candidate.word);
    let people: Vec<&str> = by_shape.values().flatten().filter(is_person).map(|candidate| candidate.word).collect();
    if people.len() > 1
        && ["users", "user", "u", "people", "members", "profiles", "accounts"].contains(&place.word.as_str())
    {
        found.shared.extend(people.into_iter().map(CompactString::from));
    }
    found
}

/// Whether it is treated as no page is: replaced, deleted, or given an operation by the query. Nor has a page a space.
fn is_object(candidate: &Candidate<'_>) -> bool {
    let has_operation =
        |query: &str| query.split('&').filter_map(|pair| pair.split_once('=')).any(|it| names_operation(it.0));
    candidate.word.contains(' ')
        || candidate
            .node
            .shares()
            .any(|share| ["PUT", "PATCH", "DELETE"].contains(&share.method) || has_operation(share.query))
}

/// The words that are values elsewhere, where someone has used several of them here.
pub(super) fn known_among(parent: &Node, place: &Place, names: &HashSet<CompactString>) -> Vec<CompactString> {
    let is_open = !place.is_structure() && !place.is_value;
    let known = parent
        .undecided()
        .filter(|(word, _)| is_open && names.contains(*word) && !VERBS.has(word) && namespace_of(word).is_none());
    let known = Vec::from_iter(known.map(|(word, node)| Candidate { word, node, users: node.users() }));
    let witnesses = in_at_least(2, known.iter().map(|it| &it.users));
    without_outliers(parent, &Vec::from_iter(known.iter().filter(|it| it.users.overlaps(&witnesses))))
        .map(Into::into)
        .collect()
}

/// The users whose words of one shape are values: everyone below a word like `posts`, and elsewhere those who have
/// themselves used many. Three people with a page each are no sign of a placeholder.
fn witnesses(shape: Shape, candidates: &[Candidate<'_>], place: &Place, has_routes: bool, is_known: bool) -> IdSet {
    let used: Vec<&Candidate<'_>> = candidates.iter().filter(|candidate| !candidate.users.is_empty()).collect();
    let is_content = CONTENT.has(&place.word) && !has_routes;
    let is_telling =
        |word: &str| word.contains(['.', '@']) || word.matches(['-', '_', ' ']).count() >= 2 || is_abbreviation(word);
    let seem_chosen = !place.is_value
        && place.word.starts_with(|c: char| !c.is_uppercase())
        && !used.iter().any(|candidate| has_route_word(candidate.word));
    let least = match shape {
        _ if has_routes => MULTITUDE,
        Shape::Slug if is_content || used.iter().filter(|candidate| is_telling(candidate.word)).count() >= 3 => 3,
        Shape::Slug | Shape::Name if seem_chosen || place.word == "wiki" => 3,
        Shape::Slug => 8,
        _ if is_content && !place.is_value => 12,
        _ => 50,
    };
    match (is_content && (is_known || used.len() >= least)) || (!has_routes && used.len() >= MULTITUDE) {
        true => used.iter().fold(IdSet::Empty, |all, candidate| all.union(&candidate.users)),
        false => in_at_least(if is_known { 2 } else { least }, used.iter().map(|candidate| &candidate.users)),
    }
}

/// Leaves out a word that was refused to someone who would get the placeholder, and one that is never read, and
/// is written to in a way that no other is.
fn without_outliers<'a>(parent: &Node, found: &[&Candidate<'a>]) -> impl Iterator<Item = &'a str> {
    let (mut holders, mut of_method) =
        (parent.value.as_ref().map(|value| value.users()).unwrap_or_default(), HashMap::<&str, usize>::default());
    for Candidate { node, users, .. } in found {
        holders.add(users);
        node.uses.keys().for_each(|method| *of_method.entry(method).or_default() += 1);
    }
    let is_outlier = move |Candidate { node, users, .. }: &Candidate<'_>| {
        node.facts.refused_to.minus(users).overlaps(&holders)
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
        || words.iter().filter(|word| word.starts_with(|c: char| c.is_ascii_digit()) && word.contains('-')).count() >= 2
        || words.len() >= stems.len() + 2
        || words.len() >= 8
}

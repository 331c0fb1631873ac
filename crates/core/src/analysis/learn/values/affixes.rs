//! Segments that are part fixed and part value, such as `{repo}.git` and `main...{branch}`.

use std::collections::BTreeMap;

use compact_str::CompactString;
use foldhash::HashSet;

use super::{
    alike::{self, Alike},
    place::{Place, in_at_least},
};
use crate::analysis::learn::{
    node::Node,
    segment::{NUMBER, REST, Shape, are_pages, escape, is_file, kind_before_number, namespace_of, shape_of},
    words::VERBS,
};

const SEGMENT: &str = "[^/]+";

/// Words that one expression is to stand for.
pub(super) struct Affixed {
    pub expression: String,
    pub words: Vec<CompactString>,
    /// Whether the value takes slashes, as `main...feature/login` shows beside `main...fix`.
    pub is_tree: bool,
}

type Group<'a> = Vec<(&'a str, &'a Node)>;

fn grouped<'a>(parent: &'a Node, affix: impl Fn(&'a str) -> Option<&'a str>) -> BTreeMap<&'a str, Group<'a>> {
    let mut groups: BTreeMap<&str, Group<'_>> = BTreeMap::new();
    for (word, node) in parent.undecided() {
        affix(word).into_iter().for_each(|affix| groups.entry(affix).or_default().push((word, node)));
    }
    groups
}

/// Those of people who have used at least so many.
fn varied(group: &Group<'_>, least: usize) -> Vec<CompactString> {
    let users = Vec::from_iter(group.iter().map(|(_, node)| node.users()));
    let witnesses = in_at_least(least, users.iter());
    group
        .iter()
        .zip(&users)
        .filter(|(_, users)| users.overlaps(&witnesses))
        .map(|((word, _), _)| (*word).into())
        .collect()
}

/// Up to the first mark that programmers put between a fixed part and a value.
fn head_of(word: &str) -> Option<&str> {
    const MARKS: [char; 5] = ['.', ':', '@', '~', '='];
    let start = word.find(MARKS)?;
    let end = start + word[start..].find(|c| !MARKS.contains(&c))?;
    let is_ending = word[start..end] == *"." && (start == 0 || is_file(word) || shape_of(word) == Shape::Route);
    let is_address = start > 0 && word.contains('@') && word.contains('.');
    (!is_ending && !is_address).then(|| &word[..end])
}

/// A file's, or a verb as in `web:start`.
fn ending_of(word: &str) -> Option<&str> {
    let ending = &word[word.rfind(['.', ':']).filter(|at| *at > 0)?..];
    ending.strip_prefix(':').map_or(is_file(word), |verb| VERBS.has(verb)).then_some(ending)
}

pub(super) fn with_heads(parent: &Node, place: &Place) -> Vec<Affixed> {
    let affixed = |(head, group): (&str, Group<'_>)| {
        let values = || group.iter().map(|(word, _)| &word[head.len()..]);
        let is_plain_mark = head.ends_with('.') && !head.ends_with("..");
        let is_doubtful = is_plain_mark || (place.has_routes() && namespace_of(head).is_some());
        let are_routes =
            (is_doubtful || head.ends_with(':')) && (are_pages(head, values()) || values().any(|it| VERBS.has(it)));
        let are_words = is_doubtful && values().all(|value| shape_of(value) == Shape::Plain);
        let words = if are_routes || are_words { Vec::new() } else { varied(&group, if is_doubtful { 3 } else { 2 }) };
        let going_on = words.iter().filter(|word| parent.words[*word].uses.is_empty()).count();
        let is_tree = (1..words.len()).contains(&going_on);
        (!words.is_empty()).then(|| Affixed {
            expression: escape(head) + if is_tree { REST } else { SEGMENT },
            words,
            is_tree,
        })
    };
    let numbered = |(kind, group): (&str, Group<'_>)| {
        let words = varied(&group, if place.has_routes() { 3 } else { 2 });
        (!words.is_empty()).then(|| Affixed { expression: format!("{kind}{NUMBER}"), words, is_tree: false })
    };
    let headed = grouped(parent, head_of).into_iter().filter_map(affixed);
    headed.chain(grouped(parent, kind_before_number).into_iter().filter_map(numbered)).collect()
}

/// `names` are known to be values.
pub(super) fn with_endings(parent: &Node, place: &Place, names: &HashSet<CompactString>) -> Vec<Affixed> {
    let affixed = |(ending, mut group): (&str, Group<'_>)| {
        let words = match alike::among(&group, place) {
            _ if ending.starts_with(':') => varied(&group, 2),
            // A file has at most the odd word after it.
            Alike::Names(words) if group.iter().all(|(_, node)| node.uses.is_empty() || node.words.len() > 2) => {
                words.into_iter().map(Into::into).collect()
            }
            _ => {
                group.retain(|(word, _)| names.contains(&word[..word.len() - ending.len()]));
                varied(&group, 2)
            }
        };
        (!words.is_empty()).then(|| Affixed {
            expression: format!("{SEGMENT}{}", escape(ending)),
            words,
            is_tree: false,
        })
    };
    let groups = grouped(parent, ending_of);
    groups.into_iter().filter_map(affixed).collect()
}

//! From the tree to routes, each with a pattern that covers no other route in the tree.

use std::collections::BTreeSet;

use super::{
    node::Node,
    segment::{REST, escape},
    words::LIKELY_SIBLINGS,
};

const WITHOUT_DIGIT: &str = "[^/0-9]+";
/// Such as `7.csv`, which many frameworks take for another route than `7`.
const WITH_ENDING: &str = r"[^/]+\.[a-z][^/]*";

/// A list of words is cut into patterns of about this many bytes, which leaves room for the rest of each.
const WORDS_IN_A_PATTERN: usize = 500;

/// One step on the way to a route, and the node that it leads to.
#[derive(Clone, Copy)]
pub(super) enum Step<'t> {
    Word(&'t str, &'t Node),
    Mixed(&'t str, &'t Node),
    Value(&'t Node),
}

pub(super) struct Route<'t> {
    root: &'t Node,
    pub steps: Vec<Step<'t>>,
}

impl<'t> Step<'t> {
    pub fn node(self) -> &'t Node {
        match self {
            Self::Word(_, node) | Self::Mixed(_, node) | Self::Value(node) => node,
        }
    }

    pub fn word(self) -> Option<&'t str> {
        if let Self::Word(word, _) = self { Some(word) } else { None }
    }
}

impl Node {
    /// Whether a path with these steps could lead to a node below it.
    fn overlaps(&self, steps: &[Step<'_>]) -> bool {
        let Some((first, rest)) = steps.split_first() else { return true };
        let words =
            self.words.iter().filter(|(word, _)| first.word().is_none_or(|own| own == *word)).map(|(_, child)| child);
        self.mixed.contains_key(REST)
            || words.chain(self.mixed.values()).chain(self.value.as_deref()).any(|child| child.overlaps(rest))
    }
}

/// Every node of the tree as a route, parents first.
pub(super) fn all(root: &Node) -> impl Iterator<Item = Route<'_>> {
    let mut pending = vec![Route { root, steps: Vec::new() }];
    std::iter::from_fn(move || {
        let route = pending.pop()?;
        let node = route.node();
        let words = node.words.iter().map(|(word, child)| Step::Word(word, child));
        let mixed = node.mixed.iter().map(|(expression, child)| Step::Mixed(expression, child));
        let steps = node.value.as_deref().map(Step::Value).into_iter().chain(mixed).chain(words);
        pending.extend(steps.rev().map(|step| Route { root, steps: [&route.steps[..], &[step]].concat() }));
        Some(route)
    })
}

impl<'t> Route<'t> {
    pub fn node(&self) -> &'t Node {
        self.steps.last().map_or(self.root, |step| step.node())
    }

    pub fn pattern(&self) -> String {
        let ending = if self.steps.is_empty() || self.node().has_trailing_slash { "/" } else { "" };
        self.up_to(self.steps.len()) + ending
    }

    /// Whether its pattern could match another route that is known.
    pub fn has_neighbours(&self) -> bool {
        let parents = [self.root].into_iter().chain(self.steps.iter().map(|step| step.node()));
        parents.zip(&self.steps).any(|(parent, step)| step.word().is_none() && parent.children().count() > 1)
    }

    /// Whether it takes the rest of a path beside another placeholder, which no exception can leave out.
    pub fn swallows_placeholders(&self) -> bool {
        let parents = [self.root].into_iter().chain(self.steps.iter().map(|step| step.node()));
        parents.zip(&self.steps).any(|(parent, step)| {
            matches!(step, Step::Mixed(REST, _)) && (parent.value.is_some() || parent.mixed.len() > 1)
        })
    }

    /// The pattern of the first steps.
    pub fn up_to(&self, count: usize) -> String {
        let part = |step: &Step<'_>| match step {
            Step::Word(word, _) => format!("/{}", escape(word)),
            Step::Mixed(expression, _) => format!("/{expression}"),
            Step::Value(node) => {
                format!("/{{{}}}", node.name.as_deref().unwrap_or(if node.takes_words { "name" } else { "id" }))
            }
        };
        self.steps[..count].iter().map(part).collect()
    }

    /// For each placeholder, its siblings with all that lies below them. Seen or not, an id's also leaves out every word
    /// that has no digit, and a name's the likeliest pages beside it.
    pub fn exceptions(&self) -> Vec<String> {
        let mut exceptions = Vec::new();
        for (position, step) in self.steps.iter().enumerate() {
            let parent = position.checked_sub(1).map_or(self.root, |above| self.steps[above].node());
            // A declared route is closed only where another that is known could take its requests.
            let rest = &self.steps[position + 1..];
            let is_rival = |sibling: &Node| !step.node().is_declared || rest.is_empty() || sibling.overlaps(rest);
            let words = parent.words.iter().filter(|(_, child)| is_rival(child)).map(|(word, _)| word.as_str());
            let siblings: Vec<String> = match step {
                Step::Word(..) => continue,
                Step::Mixed(expression, _) => {
                    let whole = regex::Regex::new(&format!("^{expression}$")).ok();
                    let covered =
                        words.filter(|word| whole.as_ref().is_none_or(|whole| whole.is_match(word))).map(escape);
                    // Such as `{name}.tar.gz` beside `{name}.gz`. A placeholder's own expression is text like any other.
                    let is_narrower = |other: &&String| {
                        other != expression
                            && whole
                                .as_ref()
                                .is_some_and(|whole| whole.is_match(&other.replace("[^/]", "0").replace('\\', "")))
                    };
                    covered.chain(parent.mixed.keys().filter(is_narrower).cloned()).collect()
                }
                Step::Value(node) => {
                    let covered = words.filter(|word| node.takes_words || word.contains(|c: char| c.is_ascii_digit()));
                    let is_last = position + 1 == self.steps.len();
                    let unseen: BTreeSet<&str> = match (node.takes_words, node.is_declared) {
                        (_, true) => BTreeSet::new(),
                        (true, _) => LIKELY_SIBLINGS.iter().filter(|word| !parent.words.contains_key(*word)).collect(),
                        (false, _) => [WITHOUT_DIGIT].into_iter().chain(is_last.then_some(WITH_ENDING)).collect(),
                    };
                    unseen
                        .into_iter()
                        .map(str::to_owned)
                        .chain(covered.map(escape))
                        .chain(parent.mixed.keys().cloned())
                        .collect()
                }
            };
            let below = match step {
                Step::Mixed(REST, _) => "(/.*)?",
                _ if rest.is_empty() => "",
                _ => "/.*",
            };
            exceptions.extend(alternatives(siblings).map(|any| format!("{}/{any}{below}", self.up_to(position))));
        }
        exceptions
    }
}

fn alternatives(siblings: Vec<String>) -> impl Iterator<Item = String> {
    let mut runs: Vec<(usize, Vec<String>)> = Vec::new();
    for sibling in siblings {
        match runs.last_mut().filter(|(length, _)| length + sibling.len() < WORDS_IN_A_PATTERN) {
            Some((length, run)) => {
                *length += sibling.len() + 1;
                run.push(sibling);
            }
            None => runs.push((sibling.len(), vec![sibling])),
        }
    }
    runs.into_iter().map(|(_, run)| if run.len() == 1 { run.concat() } else { format!("({})", run.join("|")) })
}

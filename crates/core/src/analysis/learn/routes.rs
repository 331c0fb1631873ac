//! From the tree to routes, each with a pattern that covers no other route in the tree.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    mends::{ANY, escaped},
    node::Node,
    segment::{NUMBER, REST, WITH_DIGIT, escape, matcher, namespace_of},
};
use crate::traffic::RoutePart;

pub(super) const WITHOUT_DIGIT: &str = "[^/0-9]+";
/// Such as `7.csv` or `7:delete`, which many frameworks take for another route than `7`.
const WITH_ENDING: &str = r"[^/]+[.:][A-Za-z][^/]*";
/// The same beside names, which may have other endings of their own.
const IN_A_FORMAT: &str = r"[^/]+\.(atom|csv|diff|git|json|patch|pdf|rss|xml|zip)";

const IN_NAMESPACE: &str = "[^/]+:[^/]*";

/// A list of words is cut into patterns of about this many bytes, which leaves room for the rest of each.
const WORDS_IN_A_PATTERN: usize = 500;

/// One step on the way to a route, and the node that it leads to.
#[derive(Clone, Copy)]
pub(super) enum Step<'t> {
    Word(&'t str, &'t Node),
    Mixed(&'t str, &'t Node),
    Value(&'t Node),
}

/// What stands in a placeholder for someone who has not varied it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pin<'t> {
    Word(&'t str),
    /// The top folder of a file tree.
    Folder(&'t str),
}

impl<'t> Pin<'t> {
    pub fn word(self) -> &'t str {
        let (Self::Word(word) | Self::Folder(word)) = self;
        word
    }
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
            || words.chain(self.mixed.values()).chain(&self.value).any(|child| child.overlaps(rest))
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
        let ending = if self.steps.is_empty() || self.node().facts.has_trailing_slash { "/" } else { "" };
        match self.steps.last() {
            Some(Step::Mixed(REST, _)) => self.up_to(self.steps.len() - 1) + "/{*path}",
            _ => self.up_to(self.steps.len()) + ending,
        }
    }

    pub fn pinned(&self, pins: &BTreeMap<usize, Pin<'t>>) -> Self {
        let steps = self.steps.iter().enumerate().flat_map(|(position, step)| {
            let pin = pins.get(&position);
            let stays = !matches!(pin, Some(Pin::Word(_)));
            pin.map(|pin| Step::Word(pin.word(), step.node())).into_iter().chain(stays.then_some(*step))
        });
        Self { root: self.root, steps: steps.collect() }
    }

    /// Whether it is no longer known who used which of a step's values.
    pub fn is_crowded(&self, position: usize) -> bool {
        self.root.facts.was_crowded || self.steps[..position].iter().any(|step| step.node().facts.was_crowded)
    }

    /// The first steps, as a mend writes them.
    pub fn address(&self, count: usize) -> String {
        let steps = Vec::from_iter(self.steps[..count].iter().map(|step| step.word().map_or(ANY.into(), escaped)));
        format!("/{}", steps.join("/"))
    }

    /// As its parts read.
    pub fn readable(&self) -> String {
        format!("/{}", Vec::from_iter(self.parts().map(|part| part.text)).join("/"))
    }

    /// Those after a file tree have no fixed place, and so cannot be mended.
    pub fn parts(&self) -> impl Iterator<Item = RoutePart> {
        let is_tree = |step: &Step<'_>| matches!(step, Step::Mixed(_, node) if node.facts.is_tree);
        self.steps.iter().enumerate().map(move |(position, step)| RoutePart {
            text: match step {
                Step::Word(word, _) => (*word).to_owned(),
                Step::Mixed(expression, _) => readable(expression),
                Step::Value(node) => placeholder(node),
            },
            is_placeholder: step.word().is_none(),
            is_parameter: false,
            at: (!step.node().facts.is_declared && !self.steps[..position].iter().any(is_tree))
                .then(|| self.address(position + 1)),
        })
    }

    /// Whether its pattern could match another route that is known.
    pub fn has_neighbours(&self) -> bool {
        let parents = [self.root].into_iter().chain(self.steps.iter().map(|step| step.node()));
        parents.zip(&self.steps).any(|(parent, step)| {
            let has_operations = step.node().facts.is_tree && step.node().children().next().is_some();
            step.word().is_none() && (parent.children().count() > 1 || has_operations)
        })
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
            Step::Value(node) => format!("/{}", placeholder(node)),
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
            let is_rival = |sibling: &Node| !step.node().facts.is_declared || rest.is_empty() || sibling.overlaps(rest);
            let words = parent.words.iter().filter(|(_, child)| is_rival(child)).map(|(word, _)| word.as_str());
            let mut names =
                parent.words.keys().map(|word| word.as_str()).chain(parent.mixed.keys().map(String::as_str));
            let has_namespaces = !step.node().facts.is_declared
                && !std::ptr::eq(parent, step.node())
                && names.any(|name| namespace_of(name).is_some());
            let in_namespaces = has_namespaces.then(|| IN_NAMESPACE.to_owned());
            let siblings: Vec<String> = match step {
                Step::Word(..) => continue,
                Step::Mixed(expression, _) => {
                    let whole = matcher(expression);
                    let ids =
                        parent.value.as_ref().filter(|value| !value.facts.takes_words).map(|_| WITH_DIGIT.to_owned());
                    let covered = words
                        .filter(|word| {
                            expression.starts_with(REST) || whole.as_ref().is_none_or(|whole| whole.is_match(word))
                        })
                        .map(escape);
                    // Such as `{name}.tar.gz` beside `{name}.gz`. A placeholder's own expression is text like any other.
                    let is_narrower = |other: &&String| {
                        other != expression
                            && whole
                                .as_ref()
                                .is_some_and(|whole| whole.is_match(&other.replace("[^/]", "0").replace('\\', "")))
                    };
                    covered
                        .chain(parent.mixed.keys().filter(is_narrower).cloned())
                        .chain(in_namespaces.into_iter().chain(ids).filter(|_| *expression == REST))
                        .collect()
                }
                Step::Value(node) => {
                    let covered =
                        words.filter(|word| node.facts.takes_words || word.contains(|c: char| c.is_ascii_digit()));
                    let is_last = position + 1 == self.steps.len();
                    let unseen: BTreeSet<&str> = match (node.facts.takes_words, node.facts.is_declared) {
                        (_, true) => BTreeSet::new(),
                        (true, _) => node
                            .likely_siblings()
                            .filter(|word| !parent.words.contains_key(*word))
                            .chain((is_last && !node.facts.takes_dots).then_some(IN_A_FORMAT))
                            .collect(),
                        (false, _) => [WITHOUT_DIGIT].into_iter().chain(is_last.then_some(WITH_ENDING)).collect(),
                    };
                    unseen
                        .into_iter()
                        .map(str::to_owned)
                        .chain(covered.map(escape))
                        .chain(parent.mixed.keys().filter(|other| *other != REST).cloned())
                        .chain(in_namespaces.filter(|_| node.facts.takes_words))
                        .collect()
                }
            };
            let below = match step {
                Step::Mixed(_, node) if node.facts.is_tree => "(/.*)?",
                _ if rest.is_empty() => "",
                _ => "/.*",
            };
            exceptions.extend(alternatives(siblings).map(|any| format!("{}/{any}{below}", self.up_to(position))));
        }
        exceptions.extend(self.operations_on_files());
        exceptions
    }

    /// A file tree takes neither the words that were seen after its files, nor the likeliest others.
    fn operations_on_files(&self) -> Vec<String> {
        let Some(Step::Mixed(expression, node)) = self.steps.last() else { return Vec::new() };
        if !node.facts.is_tree || node.facts.is_declared || !expression.ends_with(REST) {
            return Vec::new();
        }
        let (tree, above) = (self.up_to(self.steps.len()), self.up_to(self.steps.len() - 1));
        let seen =
            alternatives(node.words.keys().map(|word| escape(word)).collect()).map(|any| format!("{tree}/{any}(/.*)?"));
        let likely =
            alternatives(node.likely_siblings().map(str::to_owned).collect()).map(|any| format!("{above}/(.+/)?{any}"));
        seen.chain(likely).collect()
    }
}

fn placeholder(node: &Node) -> String {
    format!("{{{}}}", node.facts.name.as_deref().unwrap_or(if node.facts.takes_words { "name" } else { "id" }))
}

/// `[^/]+\.git` as `{name}.git`.
fn readable(expression: &str) -> String {
    let named = expression
        .replace(r"\.", "\0")
        .replace(WITH_DIGIT, "{id}")
        .replace(NUMBER, "{id}")
        .replace("[^/]+", "{name}")
        .replace(REST, "{*path}");
    named.split_once("\0(").map_or(named.clone(), |(head, _)| format!("{head}\0…")).replace('\0', ".").replace('\\', "")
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

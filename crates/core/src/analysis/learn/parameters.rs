//! What part each parameter plays on a route.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::{
    node::Node,
    segment::are_pages,
    words::{CHOICES, COMMANDS, CREDENTIALS, OBJECTS, PRESENTATION, TYPED, VERBS},
};
use crate::{
    matching::{DROPPED, Parameters, Said, is_secret, names_operation, spelt_words},
    mend::Mending,
};

/// A parameter with so many words on one route names objects, whoever used them.
const MANY_WORDS: usize = 20;
/// These bound the memory.
const MOST_WORDS: usize = 200;
const MOST_NAMES: usize = 1000;

/// What one query says of one parameter.
#[derive(Clone, PartialEq)]
pub(super) enum Given {
    Absent,
    Word(String),
    /// A value that is no word, with its start: a namespace, perhaps with a page and a slash, or nothing.
    Other(String),
    /// Servers would disagree, or it was not recorded.
    Unknown,
}

impl Given {
    pub fn of(parameters: &Parameters<'_>, name: &str) -> Self {
        match parameters.get(name) {
            Said::Value(text) if text.is_empty() => Self::Absent,
            Said::Value(text) => Self::Word(text.into()),
            Said::Start(start) => Self::Other(
                start[..start.rfind([':', '/']).filter(|_| start.contains(':')).map_or(0, |at| at + 1)].into(),
            ),
            Said::Unclear | Said::Unrecorded => Self::Unknown,
        }
    }
}

/// `hr:pay` as `hr:` and `pay`.
pub(super) fn namespace_and_leaf(value: &str) -> (&str, &str) {
    value.split_at(value.rfind(':').map_or(0, |at| at + 1))
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Namespaces {
    /// Those that hold the app's own pages, whose words stay words.
    pub of_pages: BTreeSet<String>,
    /// Those that have others in them.
    pub nesting: BTreeSet<String>,
    /// Whether a mend has made values of the words outside them.
    pub is_varied: bool,
}

/// In the order in which they are listed when there is no room for all.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    /// Each of its words is an operation of its own.
    Operation,
    /// It is read like a path.
    Path(Namespaces),
    /// Existing permissions tell operations apart by it, so its words stay words.
    Listed,
    /// Its words are the app's own choices.
    Choice,
    /// It stands for any value for someone who has used two words, or a value that is none.
    Name,
    /// The same with three words, if nobody has used a word that they have not.
    Object,
    /// All that matters is who sends it.
    Data,
}

/// The parameters that a route's permissions may list, and then those with words that they do not.
pub(super) fn parts(
    node: &Node,
    app_wide: &BTreeSet<String>,
    mend_of: impl Fn(&str) -> Option<Mending>,
) -> (Vec<(Part, String)>, Vec<String>) {
    let queries = BTreeSet::from_iter(node.shares().map(|share| share.query));
    let mut values: BTreeMap<String, Vec<Given>> = BTreeMap::new();
    for query in &queries {
        let target = format!("?{query}");
        let parameters = Parameters::of(&target, true);
        parameters
            .names()
            .for_each(|name| values.entry(name.to_string()).or_default().push(Given::of(&parameters, &name)));
    }
    // Where no query is known, listing anything would refuse what people did.
    let closed = app_wide
        .iter()
        .filter(|name| !queries.contains(DROPPED) && !values.keys().any(|it| it.eq_ignore_ascii_case(name)));
    for name in Vec::from_iter(closed.cloned().chain(node.facts.told_apart.iter().map(ToString::to_string))) {
        values.entry(name).or_default();
    }

    let (mut listed, mut ignored) = (Vec::new(), Vec::new());
    for (name, values) in values {
        let part = match mend_of(&name) {
            Some(Mending::Word) => Some(Part::Operation),
            _ if node.facts.told_apart.contains(name.as_str()) && !names_operation(&name) => Some(Part::Listed),
            // Its namespaces stay apart.
            Some(_) => match part_of(&name, &values) {
                Some(Part::Path(all)) => Some(Part::Path(Namespaces { is_varied: true, ..all })),
                _ => None,
            },
            None => part_of(&name, &values),
        };
        match part {
            Some(part) => listed.push((part, name)),
            None => ignored.extend(values.iter().any(|it| matches!(it, Given::Word(_))).then_some(name)),
        }
    }
    listed.sort();
    (listed, ignored)
}

fn part_of(name: &str, values: &[Given]) -> Option<Part> {
    let is_flag = |word: &&str| ["true", "false", "yes", "no", "on", "off", "null", "undefined"].contains(word);
    let words = values.iter().filter_map(|it| if let Given::Word(word) = it { Some(word.as_str()) } else { None });
    let words = BTreeSet::from_iter(words.filter(|word| !is_flag(word)));
    let has_others = values.iter().any(|it| matches!(it, Given::Other(_)));
    let mut namespaces: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    let pages =
        values.iter().filter_map(|it| if let Given::Other(start) = it { start.strip_suffix('/') } else { None });
    BTreeSet::from_iter(words.iter().copied().chain(pages))
        .into_iter()
        .map(namespace_and_leaf)
        .for_each(|(namespace, leaf)| namespaces.entry(namespace).or_default().push(leaf));
    let has_namespace = namespaces.keys().any(|it| !it.is_empty())
        || values.iter().any(|it| matches!(it, Given::Other(start) if !start.is_empty()));
    let verbs = words.iter().filter(|word| spelt_words(word).any(|part| VERBS.has(part))).count();
    let is_presentation =
        spelt_words(name).next().is_some_and(|first| PRESENTATION.has(first)) && !name.ends_with("id");
    let is_name = spelt_words(name).last().is_some_and(|last| OBJECTS.has(last));
    Some(match () {
        () if is_secret(name) && CREDENTIALS.iter().any(|part| name.to_lowercase().contains(part)) => return None,
        () if is_secret(name) => Part::Data,
        () if names_operation(name) && (!words.is_empty() || !has_others || COMMANDS.has(name)) => Part::Operation,
        () if CHOICES.has(name) && !words.is_empty() && !has_namespace => Part::Choice,
        () if is_presentation && !(CHOICES.has(name) && has_namespace) => return None,
        () if TYPED.has(name) => Part::Data,
        () if has_namespace => {
            let of_pages =
                namespaces.iter().filter(|(it, leaves)| !it.is_empty() && are_pages(it, leaves.iter().copied()));
            let cut = values
                .iter()
                .filter_map(|it| if let Given::Other(start) = it { Some(namespace_and_leaf(start).0) } else { None });
            let all = namespaces.keys().copied().chain(cut).map(|namespace| namespace.trim_end_matches(':'));
            let nesting = all.flat_map(|it| it.match_indices(':').map(|(at, _)| it[..=at].to_owned())).collect();
            Part::Path(Namespaces {
                of_pages: of_pages.map(|(namespace, _)| (*namespace).to_owned()).collect(),
                nesting,
                is_varied: false,
            })
        }
        () if !has_others && words.len() > 1 && 2 * verbs >= words.len() && !is_name => Part::Operation,
        () if words.is_empty() || words.len() >= MANY_WORDS => Part::Data,
        () if is_name => Part::Name,
        () => Part::Object,
    })
}

/// The words that each parameter has had in each namespace, so that a flood of them is cut off as other values are.
#[derive(Default)]
pub(super) struct Vocabulary(HashMap<String, HashSet<String>>);

impl Vocabulary {
    /// For what is kept of a query.
    pub fn bounded(&mut self, query: &str) -> String {
        let mut bound = |pair: &str| {
            let Some(equals) = pair.find('=') else { return pair.to_owned() };
            let (start, leaf) = pair.split_at(equals + 1 + namespace_and_leaf(&pair[equals + 1..]).0.len());
            if self.0.len() < MOST_NAMES && !self.0.contains_key(start) {
                self.0.insert(start.into(), HashSet::default());
            }
            let most = if names_operation(&pair[..equals]) { 10 * MOST_WORDS } else { MOST_WORDS };
            let has_room = self
                .0
                .get_mut(start)
                .is_some_and(|words| words.contains(leaf) || (words.len() < most && words.insert(leaf.into())));
            if has_room || ["", DROPPED].contains(&leaf) { pair.to_owned() } else { format!("{start}{DROPPED}") }
        };
        Vec::from_iter(query.split('&').map(&mut bound)).join("&")
    }

    /// Those that choose the operation wherever they are sent, and so are closed on the routes where nobody did.
    pub fn app_wide(&self) -> BTreeSet<String> {
        let has_words = |name: &&str| {
            self.0
                .get(&format!("{name}="))
                .is_some_and(|words| words.iter().any(|it| !["", DROPPED].contains(&it.as_str())))
        };
        COMMANDS.iter().filter(has_words).map(str::to_owned).collect()
    }
}

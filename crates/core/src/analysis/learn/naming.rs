//! Groups and actions for routes, as a person would have named them.

use super::{
    routes::{Route, Step},
    segment::{is_api_version, is_version},
    words::{PAGE_ENDINGS, PREFIXES, SCRIPT_ENDINGS, VERBS},
};
use crate::{collections::folding, decide::WEBSOCKET, fold_key};

/// `orders.csv` as `orders` and `csv`.
fn without_format(text: &str) -> (&str, Option<&str>) {
    text.rsplit_once('.')
        .filter(|(_, ending)| PAGE_ENDINGS.has(ending))
        .map_or((text, None), |(stem, it)| (stem, Some(it)))
}

/// Users' text as part of a key: letters and digits, with a hyphen for each run of anything else.
pub(super) fn slug(text: &str) -> String {
    let stem = without_format(text).0;
    let humps = stem.chars().zip(" ".chars().chain(stem.chars()));
    let spaced: String = humps
        .flat_map(|(this, last)| (this.is_uppercase() && last.is_lowercase()).then_some(' ').into_iter().chain([this]))
        .collect();
    let folded = fold_key(&spaced);
    let visible = folding::look(&folded);
    let parts: Vec<&str> = visible.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()).collect();
    parts.join("-").chars().take(36).collect::<String>().trim_end_matches('-').to_owned()
}

/// `order-items` as "Order items".
pub(super) fn title(slug: &str) -> String {
    let mut characters = slug.chars().map(|c| if c == '-' { ' ' } else { c });
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}

/// The first of the wishes that is free, or else the last of them with a number.
pub(super) fn first_free(wishes: &[String], is_free: impl Fn(&str) -> bool) -> String {
    let last = wishes.last().map_or("", String::as_str);
    wishes
        .iter()
        .cloned()
        .chain((2..).map(|number| format!("{last}-{number}")))
        .find(|key| is_free(key))
        .unwrap_or_default()
}

impl Route<'_> {
    /// How many of its steps lead to the thing that it is about: the last kind of thing before any placeholder, or
    /// else its first word that is more than a prefix.
    pub fn subject_depth(&self) -> usize {
        let words: Vec<&str> = self.steps.iter().map_while(|step| step.word()).collect();
        let is_prefix = |word: &&str| {
            PREFIXES.has(word) || is_version(word) || is_api_version("api", word) || slug(word).is_empty()
        };
        let kind = (0..words.len()).rfind(|at| !is_prefix(&words[*at]) && self.is_kind(*at));
        let first_telling = || words.iter().position(|word| !is_prefix(word)).or(words.len().checked_sub(1));
        kind.or_else(first_telling).map_or(0, |position| position + 1)
    }

    /// Tells groups apart. A page's formats are in one.
    pub fn subject(&self) -> String {
        without_format(&self.up_to(self.subject_depth())).0.trim_end_matches('\\').to_owned()
    }

    /// Whether a step names a kind of thing: by its own routes, or by standing among others that do.
    fn is_kind(&self, at: usize) -> bool {
        let above = at.checked_sub(1).map(|above| self.steps[above].node());
        let is_among_kinds =
            above.is_some_and(|above| !above.is_collection() && above.words.values().any(|word| word.is_collection()));
        !self.steps[at].word().is_some_and(|word| VERBS.has(word))
            && (self.steps[at].node().is_collection() || is_among_kinds)
    }

    /// Keys for its group, the plainest first.
    pub fn group_keys(&self) -> Vec<String> {
        let words = self.steps[..self.subject_depth()].iter().filter_map(|step| step.word()).map(slug);
        match &words.filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
            [] => vec!["home".into()],
            [only] => vec![only.clone()],
            [.., above, last] => vec![last.clone(), format!("{above}-{last}")],
        }
    }

    /// Actions for one of its methods, the plainest first. `operations` are the words of a query that choose one.
    pub fn actions<'w>(&'w self, method: &str, operations: impl Iterator<Item = &'w str>) -> Vec<String> {
        let (rest, node) = (&self.steps[self.subject_depth()..], self.node());
        let mut words: Vec<String> = rest
            .iter()
            .filter_map(|step| step.word())
            .chain(operations)
            .map(slug)
            .filter(|word| !word.is_empty())
            .collect();
        words.dedup();
        words.drain(..words.len().saturating_sub(2));
        let is_one = matches!(rest.last(), Some(Step::Value(_) | Step::Mixed(..)));
        let ends_in_verb = words.last().is_some_and(|word| word.split('-').any(|part| VERBS.has(part)));
        let lower_case = method.to_ascii_lowercase();
        let by_method = match method {
            "GET" if self.steps.last().and_then(|step| step.word()) == Some("jsi18n") => "load",
            "GET" if !is_one && !self.steps.is_empty() && self.is_kind(self.steps.len() - 1) => "list",
            "GET" => "show",
            "POST" if is_one => "edit",
            // With a page of its own for adding, a list's form acts on the rows that are ticked.
            "POST" if node.words.contains_key("add") => "bulk",
            "POST" if node.is_collection() => "add",
            "POST" => "submit",
            "PUT" if node.uses.contains_key("PATCH") => "replace",
            "PUT" | "PATCH" => "edit",
            WEBSOCKET => "connect",
            _ => &lower_case,
        }
        .to_owned();
        let verb = |word: &String| match word.as_str() {
            "new" | "create" => "add".to_owned(),
            "change" | "update" => "edit".to_owned(),
            "remove" | "destroy" => "delete".to_owned(),
            _ => word.clone(),
        };
        let mut named: Vec<String> = words.iter().map(verb).collect();
        // `tasks/new` reads better as `add-tasks`.
        named.rotate_right(usize::from(ends_in_verb));
        let is_form_name = named.first().is_some_and(|verb| ["add", "edit", "delete"].contains(&verb.as_str()));
        let named = named.join("-");
        let is_form = method == "GET" && (node.uses.contains_key("POST") || is_form_name);
        let plainest = match words.last().map(String::as_str) {
            None => by_method,
            // Django's one page for both looking and changing.
            Some("change") if method == "GET" && words.len() == 1 => "show".into(),
            Some(_) if ends_in_verb && is_form => format!("{named}-form"),
            Some(_) if ends_in_verb && method != WEBSOCKET => named,
            Some(_) if by_method == "submit" && node.uses.len() == 1 => named,
            Some(_) => format!("{by_method}-{named}"),
        };
        let format =
            self.steps.last().and_then(|step| without_format(step.word()?).1).filter(|it| !SCRIPT_ENDINGS.has(it));
        let plainest = format.map_or(plainest.clone(), |format| format!("{plainest}-{}", slug(format)));
        let second = match rest.last() {
            Some(Step::Mixed(_, node)) if node.facts.is_tree => format!("{plainest}-file"),
            Some(Step::Mixed(expression, _)) => {
                format!("{plainest}-{}", slug(expression.rsplit(['.', '+']).next().unwrap_or_default()))
            }
            Some(Step::Value(_)) => format!("{plainest}-one"),
            _ => format!("{plainest}-{lower_case}"),
        };
        vec![plainest, second]
    }
}

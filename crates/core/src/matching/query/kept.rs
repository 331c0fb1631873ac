//! What traffic keeps of a query: enough to tell operations apart, and nothing that could be a secret or personal.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::{
    parameters::{DROPPED, DROPPED_NAME, Parameters, decoded, name_of},
    rule::QueryRule,
    value::ValuePattern,
    words::{is_harmless, is_route, is_secret, is_word, names_operation},
};
use crate::permit::in_path;

const LONGEST: usize = 512;
/// In place of any such value, so that it stays unknown.
const BADLY_ESCAPED: &str = "%";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extent {
    ForTraffic,
    /// Also a word in a namespace, which may be a page of the app's own, as in `Special:Move/Berlin`.
    ForLearning,
}

/// The patterns that an app's permissions have for each parameter.
#[derive(Default)]
pub(crate) struct Named(HashMap<String, Vec<ValuePattern>>);

impl Named {
    pub fn add(&mut self, rule: &QueryRule) {
        rule.0.iter().for_each(|(name, pattern)| self.0.entry(name.to_string()).or_default().push(pattern.clone()));
    }
}

/// How much of its start may be kept.
fn kept_length(name: &str, value: &str, patterns: &[ValuePattern], extent: Extent) -> usize {
    let namespaces = value.split_inclusive(':').take_while(|part| part.strip_suffix(':').is_some_and(is_word));
    let namespaces = namespaces.map(str::len).sum();
    let page = value[namespaces..].split_once('/').map(|(page, _)| page);
    let page = page.filter(|page| extent == Extent::ForLearning && namespaces > 0 && is_word(page));
    let is_whole = is_word(if extent == Extent::ForLearning { &value[namespaces..] } else { value })
        || (names_operation(name) && is_route(value));
    let named = patterns.iter().map(|pattern| pattern.named_length(value));
    if is_whole {
        value.len()
    } else {
        named.chain([namespaces + page.map_or(0, |page| page.len() + 1)]).max().unwrap_or(0)
    }
}

/// In the order of the names, so that requests which are alike share a row.
pub(crate) fn kept(target: &str, named: Option<&Named>, extent: Extent) -> String {
    let parameters = Parameters::of(target, false);
    let escape = |text: &str| in_path(text, true).replace("%3A", ":");
    let pair = |&(name, value): &(&str, &str)| {
        let name = name_of(name);
        let patterns = named.and_then(|named| named.0.get(&*name));
        if patterns.is_none() && !is_harmless(&name) {
            // What stands before a bracket still makes the parameter of that name unknown.
            let head = name.trim_start_matches(['[', ']']).split(['[', ']']).next().filter(|head| is_harmless(head));
            return head.map_or(DROPPED_NAME.into(), |head| {
                format!("{}={DROPPED}&{DROPPED_NAME}", escape(&format!("{head}[]")))
            });
        } else if decoded(value).is_none() {
            return format!("{}={BADLY_ESCAPED}", escape(&name));
        }
        let text =
            decoded(value).filter(|text| !is_secret(&name) && !text.contains(char::is_control)).unwrap_or_default();
        let length = kept_length(&name, &text, patterns.map_or(&[], Vec::as_slice), extent);
        let is_whole = value.is_empty() || (length > 0 && length == text.len());
        format!("{}={}{}", escape(&name), escape(&text[..length]), if is_whole { "" } else { DROPPED })
    };
    let has_semicolon = parameters.pairs.iter().any(|(name, value)| name.contains(';') || value.contains(';'));
    if parameters.is_unclear || has_semicolon || parameters.pairs.len() > LONGEST / 4 {
        return DROPPED.into();
    }
    // Two values that differ stay two, though both are dropped.
    let mut pairs = Vec::from_iter(BTreeSet::from_iter(&parameters.pairs).into_iter().map(pair));
    pairs.sort_unstable();
    pairs.dedup_by(|a, b| a == b && a == DROPPED_NAME);
    Some(pairs.join("&")).filter(|query| query.len() <= LONGEST).unwrap_or_else(|| DROPPED.into())
}

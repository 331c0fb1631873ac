//! What traffic keeps of a query: enough to tell operations apart, and nothing that could be a secret or personal.

use foldhash::HashMap;

use super::{
    parameters::{DROPPED, Parameters, decoded, name_of},
    rule::QueryRule,
    value::ValuePattern,
};
use crate::permit::in_path;

const LONGEST: usize = 512;
/// In place of a name that could itself be a value.
const DROPPED_NAME: &str = "*";
/// A name suggests a secret if it has one of the first in it, or one of the second as a word.
const SECRET_PARTS: [&str; 13] = [
    "tok",
    "secret",
    "pass",
    "pwd",
    "key",
    "sess",
    "nonce",
    "csrf",
    "xsrf",
    "jwt",
    "credential",
    "signature",
    "ticket",
];
const SECRET_WORDS: [&str; 11] =
    ["auth", "authorization", "bearer", "sig", "sid", "code", "otp", "pin", "hash", "hmac", "pw"];

/// The patterns that an app's permissions have for each parameter.
#[derive(Default)]
pub(crate) struct Named(HashMap<String, Vec<ValuePattern>>);

impl Named {
    pub fn add(&mut self, rule: &QueryRule) {
        rule.0.iter().for_each(|(name, pattern)| self.0.entry(name.to_string()).or_default().push(pattern.clone()));
    }
}

/// Split at punctuation, and where a capital follows a small letter.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let runs = text.as_bytes().chunk_by(|a, b| {
        a.is_ascii_alphabetic() == b.is_ascii_alphabetic() && !(a.is_ascii_lowercase() && b.is_ascii_uppercase())
    });
    runs.filter(|run| run[0].is_ascii_alphabetic()).filter_map(|run| str::from_utf8(run).ok())
}

/// Such as `edit`, `plugin_move` or `listUsers`. Random letters of both cases break into many short words.
fn is_word(text: &str) -> bool {
    let is_spelt_so = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphabetic() || b"_-".contains(&byte));
    let is_even = |word: &str| {
        word.len() <= 20
            && (word.bytes().skip(1).all(|it| it.is_ascii_lowercase()) || word == text.to_ascii_uppercase())
    };
    is_spelt_so && text.len() <= 40 && words(text).count() <= 4 && words(text).all(is_even)
}

fn is_secret(name: &str) -> bool {
    let lower = name.to_lowercase();
    SECRET_PARTS.iter().any(|part| lower.contains(part))
        || words(name).any(|word| SECRET_WORDS.iter().any(|secret| word.eq_ignore_ascii_case(secret)))
}

fn is_harmless(name: &str) -> bool {
    let is_spelt_so = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.[]$: ".contains(&byte));
    is_spelt_so && name.len() <= 64 && name.bytes().filter(u8::is_ascii_digit).count() <= 2 && words(name).count() <= 5
}

/// How much of its start may be kept.
fn kept_length(value: &str, patterns: &[ValuePattern]) -> usize {
    let namespaces = value.split_inclusive(':').take_while(|part| part.strip_suffix(':').is_some_and(is_word));
    let named = patterns.iter().map(|pattern| pattern.named_length(value));
    if is_word(value) { value.len() } else { named.chain([namespaces.map(str::len).sum()]).max().unwrap_or(0) }
}

/// In the order of the names, so that requests which are alike share a row.
pub(crate) fn kept(target: &str, named: Option<&Named>) -> String {
    let parameters = Parameters::of(target, false);
    let escape = |text: &str| in_path(text, true).replace("%3A", ":");
    let pair = |&(name, value): &(&str, &str)| {
        let name = name_of(name);
        let patterns = named.and_then(|named| named.0.get(&*name));
        if patterns.is_none() && !is_harmless(&name) {
            return DROPPED_NAME.to_owned();
        }
        let text =
            decoded(value).filter(|text| !is_secret(&name) && !text.contains(char::is_control)).unwrap_or_default();
        let length = kept_length(&text, patterns.map_or(&[], Vec::as_slice));
        let is_whole = value.is_empty() || (length > 0 && length == text.len());
        format!("{}={}{}", escape(&name), escape(&text[..length]), if is_whole { "" } else { DROPPED })
    };
    let has_semicolon = parameters.pairs.iter().any(|(name, value)| name.contains(';') || value.contains(';'));
    if parameters.is_unclear || has_semicolon || parameters.pairs.len() > LONGEST / 4 {
        return DROPPED.into();
    }
    let mut pairs = Vec::from_iter(parameters.pairs.iter().map(pair));
    pairs.sort_unstable();
    pairs.dedup();
    Some(pairs.join("&")).filter(|query| query.len() <= LONGEST).unwrap_or_else(|| DROPPED.into())
}

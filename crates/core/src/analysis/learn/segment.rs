//! What one segment of a path looks like, taken by itself.

use compact_str::CompactString;
use regex::Regex;

use super::words::{CONTENT, DOCUMENT_ENDINGS, OWN_NAMESPACES, PAGE_ENDINGS, PAGES, PREFIXES, SCRIPT_ENDINGS, VERBS};
use crate::matching::spelt_words;

/// The expression of a placeholder that takes slashes too, such as `{proxy+}`.
pub(super) const REST: &str = ".+";

pub(super) const NUMBER: &str = "[0-9]+";
pub(super) const WITH_DIGIT: &str = "[^/]*[0-9][^/]*";

/// One step of a route.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Segment {
    Word(CompactString),
    /// Part text and part value, as an expression.
    Mixed(String),
    /// Any value, with the name that its source gave it.
    Value(Option<CompactString>),
}

/// How much it takes to believe that siblings of this shape are values, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    /// Such as `SKU-1042` or `p7`.
    Code,
    /// Such as `red-wool-scarf`, `Main_Page` or `notes.pdf`.
    Slug,
    /// Such as `Berlin` or `订单`.
    Name,
    /// Such as `alice`, but also `payroll` and `sales_by_region`.
    Plain,
    /// Never a value.
    Route,
}

impl Segment {
    /// `None` if it is no part of a path. In `{name}.json`, only the braces vary.
    pub fn of_template(part: &str) -> Option<Self> {
        let mut pieces = part.split('{');
        let mut expression = escape(pieces.next()?);
        for piece in pieces {
            let (name, rest) = piece.split_once('}')?;
            if part.len() == name.len() + 2 && (name.ends_with(['+', '*']) || name.starts_with('*')) {
                return Some(Self::Mixed(REST.into()));
            } else if part.len() == name.len() + 2 {
                let name: CompactString =
                    name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
                return Some(Self::Value(Some(if name.starts_with(char::is_alphabetic) { name } else { "id".into() })));
            }
            expression += &format!("[^/]+{}", escape(rest));
        }
        let is_bad = matches!(part, "." | "..") || part.contains(|c: char| c.is_control() || c == '?' || c == '#');
        (!is_bad).then(|| if part.contains('{') { Self::Mixed(expression) } else { Self::Word(part.into()) })
    }
}

/// An id is a value even without siblings. `12.json` and `job.{uuid}` are too, but keep their fixed parts.
pub(super) fn as_id(text: &str) -> Option<Segment> {
    if is_id(text) {
        return Some(Segment::Value(None));
    }
    let (stem, ending) = text.rsplit_once('.').unwrap_or_default();
    if (1..=5).contains(&ending.len()) && ending.bytes().all(|byte| byte.is_ascii_alphanumeric()) && is_id(stem) {
        return Some(Segment::Mixed(format!(r"{WITH_DIGIT}\.{ending}")));
    }
    let (head, id) = text.split_at(text.find(['.', '-', '_', ':', '~', '@', '='])? + 1);
    let is_headed = head.len() <= 32 && head.bytes().rev().skip(1).all(|byte| byte.is_ascii_alphabetic());
    (is_headed && id.len() >= 12 && is_id(id)).then(|| Segment::Mixed(format!("{}{WITH_DIGIT}", escape(head))))
}

/// Such as the `2.0` in `/api/2.0`, which elsewhere would be an id.
pub(super) fn is_api_version(above: &str, word: &str) -> bool {
    matches!(word.as_bytes(), [b'0'..=b'9'] | [b'0'..=b'9', b'.', b'0'..=b'9'])
        && spelt_words(above).any(|part| PREFIXES.has(part) && (word.len() > 1 || ["api", "rest"].contains(&part)))
}

/// A number, a date, a time, a UUID, a hash, a release, an order's number or a long token. Each has a digit, which its
/// placeholder relies on.
fn is_id(text: &str) -> bool {
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    let has_only =
        |is_so: fn(&u8) -> bool, others: &[u8]| text.bytes().all(|byte| is_so(&byte) || others.contains(&byte));
    digits > 0
        && (has_only(u8::is_ascii_digit, b"-_.:,+")
            || (text.starts_with('v') && digits + 3 == text.len() && text.matches('.').count() == 2)
            || (digits >= 8 && has_only(u8::is_ascii_digit, b"-.:+TZ"))
            || (text.len() >= 7 && has_only(u8::is_ascii_hexdigit, b"-"))
            || (digits >= 4 && has_only(u8::is_ascii_uppercase, b"0123456789-_"))
            || (text.len() >= 20 && digits >= 3 && has_only(u8::is_ascii_alphanumeric, b"")))
}

pub(super) fn is_version(word: &str) -> bool {
    let rest = word.strip_prefix(['v', 'V']).filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    rest.is_some_and(|rest| rest.len() <= 3 || rest.contains(['.', 'a', 'b']))
}

pub(super) fn shape_of(word: &str) -> Shape {
    let parts: Vec<&str> = word.split(['-', '_', ' ', '+']).filter(|part| !part.is_empty()).collect();
    let ending = word.rsplit_once('.').map(|(_, ending)| ending);
    let digits = word.bytes().filter(u8::is_ascii_digit).count();
    let has_capital = word.contains(|c: char| c.is_uppercase());
    match (&parts[..], ending) {
        (_, Some(ending)) if DOCUMENT_ENDINGS.has(ending) || (is_file(word) && !PAGE_ENDINGS.has(ending)) => {
            Shape::Slug
        }
        _ if word.contains('@') => Shape::Slug,
        _ if is_version(word) || VERBS.has(word) || PAGES.has(word) => Shape::Route,
        // Such as `users.php` or `save.do`.
        (_, Some(ending)) if ending.starts_with(|c: char| c.is_ascii_alphanumeric()) => Shape::Route,
        ([first, last], _) if digits == 0 && (VERBS.has(first) || VERBS.has(last)) => Shape::Route,
        // Such as `doDelete`.
        ([_], _) if has_capital && word.starts_with(char::is_lowercase) && has_route_word(word) => Shape::Route,
        // `q3-results` is a title that happens to have a digit.
        ([_, _, ..], _) if digits == 1 && !has_capital && word.len() > 8 => Shape::Slug,
        _ if digits > 0 => Shape::Code,
        // Programmers join their words with underscores.
        ([_, _, ..], _) if word.contains('_') && !has_capital => Shape::Plain,
        ([_, _, ..], _) => Shape::Slug,
        _ if is_abbreviation(word) => Shape::Slug,
        _ if !word.starts_with(|c: char| c.is_ascii_lowercase()) => Shape::Name,
        _ => Shape::Plain,
    }
}

/// Such as `main.py` or `.gitignore`, but not `users.php` or `users.list`.
pub(super) fn is_file(word: &str) -> bool {
    word.rsplit_once('.').is_some_and(|(stem, ending)| {
        ending.starts_with(|c: char| c.is_ascii_alphabetic())
            && ending.len() <= if stem.is_empty() { 16 } else { 5 }
            && ending.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && !SCRIPT_ENDINGS.has(ending)
            && (!VERBS.has(ending) || ["lock", "log", "diff"].contains(&ending))
    })
}

/// The `Talk:` of `Talk:Berlin`.
pub(super) fn namespace_of(word: &str) -> Option<&str> {
    let (head, _) = word.split_at(word.find(':')? + 1);
    (head.len() > 1 && head.chars().rev().skip(1).all(|c| c.is_alphabetic() || "_- ".contains(c))).then_some(head)
}

/// The `issue` of `issue12`.
pub(super) fn kind_before_number(word: &str) -> Option<&str> {
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    (stem.len() > 2 && stem.len() < word.len() && stem.bytes().all(|byte| byte.is_ascii_lowercase())).then_some(stem)
}

/// Whether it names a kind of thing by its spelling.
pub(super) fn is_plural(word: &str) -> bool {
    let is_spelt_so = word.ends_with('s') && !["ss", "us", "is"].iter().any(|ending| word.ends_with(ending));
    CONTENT.has(word) || (is_spelt_so && word.len() > 3 && shape_of(word) != Shape::Name && !word.contains('.'))
}

/// Whether a verb or a page's name is among its words, as in `listUsers` or `api-keys`.
pub(super) fn has_route_word(text: &str) -> bool {
    spelt_words(text).any(|word| VERBS.has(word) || PAGES.has(word))
}

/// Whether names that stand side by side are the app's own pages, as those in MediaWiki's `Special:` are.
pub(super) fn are_pages<'a>(namespace: &str, names: impl Iterator<Item = &'a str>) -> bool {
    let names = Vec::from_iter(names);
    let pages = names.iter().filter(|name| has_route_word(name)).count();
    // People name their pages with such words too, so in lower case it takes all of them.
    let least = if names.iter().all(|name| name.starts_with(char::is_uppercase)) {
        names.len().div_ceil(3)
    } else {
        names.len()
    };
    pages >= least.max(1) || OWN_NAMESPACES.has(namespace)
}

/// Such as a country's or a currency's code.
pub(super) fn is_abbreviation(word: &str) -> bool {
    word.len() <= 4 && word.bytes().all(|byte| byte.is_ascii_uppercase())
}

pub(super) fn matcher(expression: &str) -> Option<Box<Regex>> {
    Regex::new(&format!("^{expression}$")).ok().map(Box::new)
}

/// Text as a pattern that matches only itself. `-` and the like are left alone, so that it stays easy to read.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for (at, character) in text.char_indices() {
        match character {
            // A pattern is trimmed when it is saved.
            space if space.is_whitespace() && at >= text.trim_end().len() => {
                escaped += &format!(r"\x{{{:x}}}", u32::from(space))
            }
            special if r"\.+*?()|[]{}^$".contains(special) => escaped.extend(['\\', special]),
            other => escaped.push(other),
        }
    }
    escaped
}

//! What one segment of a path looks like, taken by itself.

use compact_str::CompactString;

use super::words::{DOCUMENT_ENDINGS, PAGES, PICTURE_ENDINGS, VERBS};

/// The expression of a placeholder that takes slashes too, such as `{proxy+}`.
pub(super) const REST: &str = ".+";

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

/// An id is a value even without siblings. `12.json` is one too, but keeps its ending.
pub(super) fn as_id(text: &str) -> Option<Segment> {
    if is_id(text) {
        return Some(Segment::Value(None));
    }
    let (stem, ending) = text.rsplit_once('.')?;
    let is_ending = (1..=5).contains(&ending.len()) && ending.bytes().all(|byte| byte.is_ascii_alphanumeric());
    (is_ending && is_id(stem)).then(|| Segment::Mixed(format!(r"[^/]*[0-9][^/]*\.{ending}")))
}

/// A number, a date, a time, a UUID, a hash, an order's number or a long token. Each has a digit, which its placeholder relies on.
fn is_id(text: &str) -> bool {
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    let has_only =
        |is_so: fn(&u8) -> bool, others: &[u8]| text.bytes().all(|byte| is_so(&byte) || others.contains(&byte));
    digits > 0
        && (has_only(u8::is_ascii_digit, b"-_.:,+")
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
        (_, Some(ending)) if DOCUMENT_ENDINGS.has(ending) || PICTURE_ENDINGS.has(ending) => Shape::Slug,
        _ if word.contains('@') => Shape::Slug,
        _ if is_version(word) || VERBS.has(word) || PAGES.has(word) => Shape::Route,
        // Such as `users.php` or `save.do`.
        (_, Some(ending)) if ending.starts_with(|c: char| c.is_ascii_alphanumeric()) => Shape::Route,
        ([first, last], _) if digits == 0 && (VERBS.has(first) || VERBS.has(last)) => Shape::Route,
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

/// Such as a country's or a currency's code.
pub(super) fn is_abbreviation(word: &str) -> bool {
    word.len() <= 4 && word.bytes().all(|byte| byte.is_ascii_uppercase())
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

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use regex_syntax::hir::{Capture, Class, Hir, HirKind, Look};

use super::{path::Path, tail::Tail};
use crate::{Error, Language, Message, Result, report::PatternTrial, text};

pub(crate) const MAX_PATTERN: usize = 1024;

pub(crate) struct Pattern {
    pub source: String,
    /// The whole segments that every match starts with, without a trailing slash.
    pub prefix: String,
    pub tail: Arc<Tail>,
    tail_source: String,
    /// Runs of text, in ASCII lower case, that every match holds after the prefix.
    pub fragments: Vec<String>,
    /// The one path that it spells out, if it does.
    pub plain_path: Option<String>,
}

/// Compiles each distinct tail once.
#[derive(Default)]
pub(crate) struct Compiler {
    tails: HashMap<String, Arc<Tail>>,
}

impl Compiler {
    pub fn reusing<'a>(patterns: impl Iterator<Item = &'a Arc<Pattern>>) -> Self {
        Self { tails: patterns.map(|pattern| (pattern.tail_source.clone(), pattern.tail.clone())).collect() }
    }

    /// In order, once each, and without the blank ones.
    pub fn compile_all(&mut self, sources: &[String]) -> Result<Vec<Arc<Pattern>>> {
        let sources: BTreeSet<&str> =
            sources.iter().map(|source| source.trim()).filter(|source| !source.is_empty()).collect();
        sources.into_iter().map(|source| self.compile(source).map(Arc::new)).collect()
    }

    pub fn compile(&mut self, source: &str) -> Result<Pattern> {
        if source.len() > MAX_PATTERN {
            return Err(Error::invalid(text!("a pattern has at most 1 KiB")));
        }
        let mut parts = sequence(&parse(source)?);
        let head = take_head(&mut parts);
        let is_plain = !source.contains(|c| c != '.' && c != '-' && regex_syntax::is_meta_character(c));
        let plain_path = if parts.is_empty() { Some(head.as_str()) } else { is_plain.then_some(source) };
        // The prefix must end where a segment does, as the index looks it up nowhere else.
        let cut = if parts.is_empty() && !head.ends_with('/') { head.len() } else { head.rfind('/').unwrap_or(0) };
        parts.insert(0, Hir::literal(&head.as_bytes()[cut..]));

        let fragments = fragments(&parts);
        let tail_source = printable(Hir::concat(parts.clone())).to_string();
        let tail = match self.tails.get(&tail_source) {
            Some(tail) => tail.clone(),
            None => Arc::new(Tail::compile(&tail_source, &parts)?),
        };
        self.tails.insert(tail_source.clone(), tail.clone());
        let plain_path = plain_path.filter(|path| crate::is_local_link(path)).map(str::to_owned);
        Ok(Pattern {
            source: source.to_owned(),
            prefix: head[..cut].to_owned(),
            tail,
            tail_source,
            fragments,
            plain_path,
        })
    }
}

pub(crate) fn sources(patterns: &[Arc<Pattern>]) -> Vec<String> {
    patterns.iter().map(|pattern| pattern.source.clone()).collect()
}

impl Pattern {
    pub fn matches(&self, path: &Path<'_>) -> bool {
        path.bare().starts_with(&self.prefix) && self.tail.matches(path, self.prefix.len())
    }

    /// A regular expression for the whole path.
    pub(super) fn expression(&self) -> String {
        format!("{}(?:{})", regex_syntax::escape(&self.prefix), self.tail_source)
    }

    /// What looks like a slip, though it is a valid expression.
    pub fn warning(&self) -> Option<Message> {
        let source = self.source.as_str();
        let start = source.trim_start_matches("(?i)").trim_start_matches("(?:").trim_start_matches(['^', '(']);
        if !start.starts_with('/') {
            Some(text!("“{0}” does not start with “/”, as every path does", source))
        } else if ["(d+)", "/d+", ">d+", "(w+)", "/w+", ">w+"].iter().any(|slip| source.contains(slip)) {
            Some(text!("“{0}” may lack a backslash: “d+” matches the letter d, not digits", source))
        } else if has_query(source) {
            let warning = text!("“{0}” seems to hold a query, but a pattern is matched against the path alone", source);
            Some(match split_at_query(source) {
                Some((path, query)) => {
                    text!("{2}; write the pattern “{0}”, and as the permission's query: {1}", path, query).with(warning)
                }
                None => warning,
            })
        } else if source.contains("/*") {
            Some(text!("“/*” in “{0}” matches only slashes; write “/.*” for anything below", source))
        } else if source.contains("/:") {
            Some(text!("“:name” in “{0}” is plain text; write “{name}” for any segment", source))
        } else if has_angle_placeholder(source) {
            Some(text!("“<name>” in “{0}” is plain text; write “{name}” for any segment", source))
        } else {
            None
        }
    }
}

/// `/wiki\?id=hr:.*` as `/wiki` and `id = hr:.*`.
fn split_at_query(source: &str) -> Option<(&str, String)> {
    let (path, query) =
        source.split_once(r"\?").or_else(|| source.split_once("[?]")).or_else(|| source.rsplit_once('?'))?;
    let pair =
        |pair: &str| pair.split_once('=').map(|(name, value)| format!("{} = {value}", name.trim_start_matches(".*")));
    let pairs: Vec<String> = query.split('&').map(pair).collect::<Option<_>>()?;
    parse(path).ok().map(|_| (path, pairs.join(", ")))
}

/// An escaped `?`, or a bare one before `name=`.
fn has_query(source: &str) -> bool {
    let starts_parameter = |rest: &str| rest.split_once('=').is_some_and(|(name, _)| !name.contains(['/', '(', ')']));
    let source = source.replace(r"\\", "");
    source.match_indices('?').any(|(at, _)| {
        let (before, after) = (&source[..at], &source[at + 1..]);
        let is_in_class = before.rfind('[') > before.rfind(']');
        match is_in_class {
            true => before.ends_with('[') || before.ends_with(r"[\"),
            false => before.ends_with('\\') || (!before.ends_with('(') && starts_parameter(after)),
        }
    })
}

/// Django's and Flask's `<name>` and `<int:pk>`, as opposed to the name of a group.
fn has_angle_placeholder(source: &str) -> bool {
    source.match_indices('<').any(|(start, _)| {
        let (before, name) = (&source[..start], source[start + 1..].split_once('>').map_or("", |(name, _)| name));
        !name.is_empty() && !["(?P", "(?", "\\"].iter().any(|opening| before.ends_with(opening))
    })
}

/// Parses a pattern by itself, so that it cannot break out of the anchors put around it later.
fn parse(source: &str) -> Result<Hir> {
    let (expanded, origins) = expand_placeholders(source);
    parse_expanded(source, &expanded, &origins)
}

/// The same for one without placeholders.
pub(super) fn parse_expression(source: &str) -> Result<Hir> {
    let origins = source.chars().enumerate().flat_map(|(position, c)| std::iter::repeat_n(position, c.len_utf8()));
    parse_expanded(source, source, &Vec::from_iter(origins))
}

fn parse_expanded(source: &str, expanded: &str, origins: &[usize]) -> Result<Hir> {
    regex_syntax::parse(expanded).map_err(|error| {
        let (offset, cause) = match &error {
            regex_syntax::Error::Parse(error) => (error.span().start.offset, error.kind().to_string()),
            regex_syntax::Error::Translate(error) => (error.span().start.offset, error.kind().to_string()),
            other => (0, other.to_string()),
        };
        let place = origins.get(offset).copied().unwrap_or(source.chars().count()) + 1;
        let message = text!("the pattern “{0}” is invalid at character {1}: {2}", source, place);
        Error::invalid(message.with(syntax_cause(&cause)))
    })
}

fn syntax_cause(cause: &str) -> Message {
    match cause {
        "unclosed group" => text!("unclosed group"),
        "unopened group" => text!("unopened group"),
        "unclosed character class" => text!("unclosed character class"),
        "repetition operator missing expression" => text!("repetition operator missing expression"),
        "unrecognized escape sequence" => text!("unrecognized escape sequence"),
        other => text!("{0}", other),
    }
}

/// The expression, and for each of its bytes the character of the source that it came from.
fn expand_placeholders(source: &str) -> (String, Vec<usize>) {
    let is_name = |name: &str| {
        name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    let (mut expanded, mut origins, mut position) = (String::new(), Vec::new(), 0);
    let last = source.matches('/').count();
    for (index, segment) in source.split('/').enumerate() {
        let replacement = match segment.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
            Some(name) if index > 0 && is_name(name) => Some("[^/]+"),
            Some(name) if index > 0 && index == last && name.strip_prefix('*').is_some_and(is_name) => Some(".+"),
            _ => None,
        };
        for (offset, character) in replacement.unwrap_or(segment).chars().enumerate() {
            expanded.push(character);
            origins.resize(expanded.len(), position + if replacement.is_some() { 0 } else { offset });
        }
        position += segment.chars().count() + 1;
        if index < last {
            expanded.push('/');
            origins.push(position - 1);
        }
    }
    (expanded, origins)
}

/// The parts that follow one another, without the groups around them and the anchors at either end.
fn sequence(whole: &Hir) -> Vec<Hir> {
    let (mut parts, mut pending) = (Vec::new(), vec![whole]);
    while let Some(part) = pending.pop() {
        match part.kind() {
            HirKind::Concat(inner) => pending.extend(inner.iter().rev()),
            HirKind::Capture(capture) => pending.push(&capture.sub),
            HirKind::Look(Look::Start) if parts.is_empty() => {}
            HirKind::Look(Look::End) if pending.is_empty() => {}
            _ => parts.push(part.clone()),
        }
    }
    parts
}

/// Puts a group around a repetition that is itself repeated. Without one, `(?:a+)?` would be printed as the lazy `a+?`.
/// The parser bounds the depth.
fn printable(part: Hir) -> Hir {
    let group = |inner: Hir| Hir::capture(Capture { index: 1, name: None, sub: Box::new(printable(inner)) });
    match part.kind().clone() {
        HirKind::Repetition(repetition) => {
            let inner = (*repetition.sub).clone();
            Hir::repetition(repetition.with(if matches!(inner.kind(), HirKind::Repetition(_)) {
                group(inner)
            } else {
                printable(inner)
            }))
        }
        HirKind::Capture(capture) => group(*capture.sub),
        HirKind::Concat(parts) => Hir::concat(parts.into_iter().map(printable).collect()),
        HirKind::Alternation(parts) => Hir::alternation(parts.into_iter().map(printable).collect()),
        _ => part,
    }
}

/// Removes the literal text at the front. A pattern with assertions keeps it, as they may look back at it.
fn take_head(parts: &mut Vec<Hir>) -> String {
    let mut head = String::new();
    if parts.iter().all(|part| part.properties().look_set().is_empty()) {
        while let Some(HirKind::Literal(literal)) = parts.first().map(Hir::kind) {
            head.push_str(&String::from_utf8_lossy(&literal.0));
            parts.remove(0);
        }
    }
    head
}

fn fragments(parts: &[Hir]) -> Vec<String> {
    let mut runs = vec![String::new()];
    for part in parts {
        let text = match part.kind() {
            HirKind::Literal(literal) => Some(String::from_utf8_lossy(&literal.0).to_ascii_lowercase()),
            HirKind::Class(Class::Unicode(class)) => {
                one_letter(class.iter().flat_map(|range| range.start()..=range.end()))
            }
            _ => None,
        };
        match (text, runs.last_mut()) {
            (Some(text), Some(run)) => run.push_str(&text),
            _ => runs.push(String::new()),
        }
    }
    // The path is searched without its trailing slash.
    runs.iter().map(|run| run.trim_end_matches('/').to_owned()).filter(|run| run.len() > 1).collect()
}

/// The Kelvin sign and the long s: the only characters beyond ASCII that `(?i)` takes for ASCII letters.
pub(super) const LOOKALIKES: [char; 2] = ['\u{212a}', '\u{17f}'];

/// The letter whose cases a class lists, as `(?i)` produces.
fn one_letter(class: impl Iterator<Item = char>) -> Option<String> {
    match class.filter(|c| !LOOKALIKES.contains(c)).take(3).collect::<Vec<_>>()[..] {
        [upper, lower] if upper.is_ascii_uppercase() && upper.to_ascii_lowercase() == lower => Some(lower.to_string()),
        _ => None,
    }
}

/// Checks a pattern, and tries it on a sample path.
///
/// ```
/// # use rolegate_core::{Language, try_pattern};
/// assert_eq!(try_pattern("/orders/{id}", "/orders/7/", Language::English).matches, Some(true));
/// assert!(try_pattern("/orders/(", "", Language::English).error.is_some());
/// ```
pub fn try_pattern(pattern: &str, sample: &str, language: Language) -> PatternTrial {
    match Compiler::default().compile(pattern) {
        Ok(pattern) => PatternTrial {
            error: None,
            warning: pattern.warning().map(|warning| warning.render(language)),
            matches: Path::parse(sample).map(|path| pattern.matches(&path)),
        },
        Err(error) => PatternTrial { error: Some(error.message().render(language)), warning: None, matches: None },
    }
}

//! A permission's `on`: which place a path is on.
//!
//! The place is read from the path's segments by their position. A pattern that could have its placeholder at more than
//! one position is refused, as the application might then take another id from the path than the decision did.

use compact_str::CompactString;
use regex_syntax::hir::{Class, Hir, HirKind};
use smallvec::SmallVec;

use super::{
    path::Path,
    place::{Halves, check_place},
};
use crate::{Error, Message, Result, text};

/// What follows the type. Each starts with its slash.
#[derive(Clone)]
enum Part {
    Text(String),
    /// The segment of the path after this many slashes.
    Segment(usize),
}

#[derive(Clone)]
pub(crate) struct Template {
    pub source: String,
    kind: CompactString,
    parts: SmallVec<[Part; 1]>,
}

impl Template {
    pub fn new(source: &str, pattern: &str) -> Result<Self> {
        check_place(source)?;
        let refuse = |problem: Message| Error::invalid(problem).at("on");
        let segments: Vec<&str> = pattern.split('/').collect();
        let (kind, rest) = source.split_once('/').unwrap_or_default();
        let has_braces = |part: &str| part.contains(['{', '}']);
        if has_braces(kind) || rest.split('/').any(|part| has_braces(part) && !is_placeholder(part)) {
            return Err(refuse(text!(
                "in “{0}”, a placeholder must be a whole part after the type, as in projects/{id}",
                source
            )));
        }
        let part = |part: &str| {
            if !has_braces(part) {
                return Ok(Part::Text(format!("/{part}")));
            }
            match segments.iter().position(|segment| *segment == part) {
                None => Err(refuse(text!("the pattern has no placeholder {0}", part))),
                Some(position) if is_fixed(&segments, position) => Ok(Part::Segment(position)),
                Some(_) => Err(refuse(text!(
                    "{0} must be in the pattern once, and at the same segment in every path that it matches",
                    part
                ))),
            }
        };
        let parts = rest.split('/').map(part).collect::<Result<SmallVec<_>>>()?;
        if parts.iter().all(|part| matches!(part, Part::Text(_))) {
            return Err(refuse(text!("“{0}” names no placeholder of the pattern, as projects/{id} does", source)));
        }
        Ok(Self { source: source.into(), kind: kind.into(), parts })
    }

    /// `None` if the path is too short for it.
    pub fn place(&self, path: &Path<'_>) -> Option<String> {
        let buffer = &mut SmallVec::new();
        let Halves { kind, rest } = self.halves(path, buffer)?;
        String::from_utf8([kind, rest].concat()).ok()
    }

    /// The same for a decision. Only several parts are copied, into the caller's empty buffer.
    #[inline(always)]
    pub fn halves<'b>(&'b self, path: &'b Path<'_>, buffer: &'b mut SmallVec<[u8; 64]>) -> Option<Halves<'b>> {
        let (kind, path) = (self.kind.as_bytes(), path.bare().as_bytes());
        if let [Part::Segment(position)] = self.parts[..] {
            return Some(Halves { kind, rest: segment(path, position)? });
        }
        for part in &self.parts {
            buffer.extend_from_slice(match part {
                Part::Text(text) => text.as_bytes(),
                Part::Segment(position) => segment(path, *position)?,
            });
        }
        Some(Halves { kind, rest: buffer })
    }
}

/// With the slash before it. By bytes, which is several times quicker than `split` on text this short.
#[inline]
fn segment(path: &[u8], position: usize) -> Option<&[u8]> {
    let mut slashes = path.iter().enumerate().filter(|(_, byte)| **byte == b'/').map(|(index, _)| index);
    let start = slashes.nth(position - 1)?;
    path.get(start..slashes.next().unwrap_or(path.len()))
}

fn is_placeholder(segment: &str) -> bool {
    let name = segment.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or_default();
    name.starts_with(|c: char| c.is_alphabetic() || c == '_') && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

fn is_fixed(segments: &[&str], position: usize) -> bool {
    let is_one_segment =
        |source: &&str| is_placeholder(source) || regex_syntax::parse(source).is_ok_and(|part| !can_match_slash(&part));
    let rest = segments[position + 1..].join("/");
    position > 0
        && ["", "^", "(?i)", "(?i)^"].contains(&segments[0])
        && segments[1..position].iter().all(is_one_segment)
        && !segments[position + 1..].contains(&segments[position])
        && (!rest.starts_with(['?', '*']) || ["?", "?$"].contains(&rest.as_str()))
        && (!rest.starts_with('{') || rest[1..].starts_with(|c: char| !c.is_ascii_digit()))
        && !has_alternatives(&segments.join("/"))
}

/// The parser bounds the depth.
fn can_match_slash(part: &Hir) -> bool {
    match part.kind() {
        HirKind::Literal(literal) => literal.0.contains(&b'/'),
        HirKind::Class(Class::Unicode(class)) => class.iter().any(|range| (range.start()..=range.end()).contains(&'/')),
        HirKind::Class(Class::Bytes(class)) => class.iter().any(|range| (range.start()..=range.end()).contains(&b'/')),
        kind => kind.subs().iter().any(can_match_slash),
    }
}

/// Whether it has a `|` outside all brackets, so that a path may match without the placeholder.
fn has_alternatives(pattern: &str) -> bool {
    let plain: Vec<&str> = pattern
        .split('/')
        .map(|segment| if segment.starts_with('{') && segment.ends_with('}') { "x" } else { segment })
        .collect();
    !regex_syntax::ast::parse::Parser::new()
        .parse(&plain.join("/"))
        .is_ok_and(|whole| !matches!(whole, regex_syntax::ast::Ast::Alternation(_)))
}

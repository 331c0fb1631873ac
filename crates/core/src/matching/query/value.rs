//! The pattern for a parameter's whole value. Most list words or name a prefix, and need no regex.

use compact_str::CompactString;
use regex::{Regex, RegexBuilder};
use regex_syntax::hir::{Dot, Hir, HirKind, literal::Extractor};

use crate::{
    Error, Result,
    matching::pattern::{MAX_PATTERN, parse_expression},
    text,
};

const MAX_COMPILED: usize = 256 * 1024;

/// What may follow a literal text.
#[derive(Clone, Copy, PartialEq)]
enum Rest {
    Nothing,
    Anything,
    Something,
}

#[derive(Clone)]
enum Matcher {
    Listed(Vec<(CompactString, Rest)>),
    General(Regex),
}

#[derive(Clone)]
pub(crate) struct ValuePattern {
    pub source: String,
    matcher: Matcher,
}

/// All the texts that it matches, if they are few.
fn literals(part: &Hir) -> Option<Vec<CompactString>> {
    let found = Extractor::new().extract(part);
    let exact = found.literals().filter(|_| found.is_exact() && part.properties().look_set().is_empty())?;
    exact.iter().map(|literal| CompactString::from_utf8(literal.as_bytes()).ok()).collect()
}

fn listed(whole: &Hir) -> Option<Vec<(CompactString, Rest)>> {
    let parts = match whole.kind() {
        HirKind::Capture(capture) => return listed(&capture.sub),
        HirKind::Alternation(choices) => {
            return choices.iter().map(listed).collect::<Option<Vec<_>>>().map(|all| all.concat());
        }
        HirKind::Concat(parts) => &parts[..],
        _ => std::slice::from_ref(whole),
    };
    let (last, head) = parts.split_last()?;
    let (head, rest) = match last.kind() {
        HirKind::Repetition(any) if any.max.is_none() && any.min <= 1 && *any.sub == Hir::dot(Dot::AnyCharExceptLF) => {
            (head, if any.min == 0 { Rest::Anything } else { Rest::Something })
        }
        _ => (parts, Rest::Nothing),
    };
    Some(literals(&Hir::concat(head.to_vec()))?.into_iter().map(|text| (text, rest)).collect())
}

impl ValuePattern {
    pub fn new(source: &str) -> Result<Self> {
        if source.len() > MAX_PATTERN {
            return Err(Error::invalid(text!("a pattern has at most 1 KiB")));
        }
        let general = || {
            // A comment at the end of a pattern with `(?x)` would otherwise swallow the anchor.
            let ending = if source.contains('#') { "(?x)\n" } else { "" };
            let built = RegexBuilder::new(&format!(r"\A(?:{source}{ending})\z")).size_limit(MAX_COMPILED).build();
            built
                .map(Matcher::General)
                .map_err(|_| Error::invalid(text!("the pattern “{0}” is too intricate for a query", source)))
        };
        let matcher = listed(&parse_expression(source)?).map_or_else(general, |listed| Ok(Matcher::Listed(listed)))?;
        Ok(Self { source: source.into(), matcher })
    }

    /// Whether it takes control characters too.
    pub fn takes_any_text(&self) -> bool {
        matches!(self.source.as_str(), ".*" | ".+")
    }

    #[inline]
    pub fn matches(&self, value: &str) -> bool {
        match &self.matcher {
            Matcher::Listed(listed) => listed.iter().any(|(text, rest)| match rest {
                Rest::Nothing => text == value,
                Rest::Anything => value.starts_with(text.as_str()),
                Rest::Something => value.len() > text.len() && value.starts_with(text.as_str()),
            }),
            Matcher::General(regex) => regex.is_match(value),
        }
    }

    /// Whether it matches a value that goes on after this start, if that can be told.
    pub fn matches_after(&self, start: &str) -> Option<bool> {
        let Matcher::Listed(listed) = &self.matcher else { return None };
        if listed.iter().any(|(text, rest)| *rest != Rest::Nothing && start.starts_with(text.as_str())) {
            return Some(true);
        }
        (!listed.iter().any(|(text, _)| text.len() > start.len() && text.starts_with(start))).then_some(false)
    }

    /// How much of a value it spells out itself.
    pub fn named_length(&self, value: &str) -> usize {
        let Matcher::Listed(listed) = &self.matcher else { return 0 };
        let named = listed
            .iter()
            .filter(|(text, rest)| text == value || (*rest != Rest::Nothing && value.starts_with(text.as_str())));
        named.map(|(text, _)| text.len()).max().unwrap_or(0)
    }
}

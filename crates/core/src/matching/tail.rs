//! The part of a pattern after its literal prefix.

use std::sync::OnceLock;

use regex::{Regex, RegexBuilder};
use regex_automata::{
    Anchored, MatchKind,
    dfa::{Automaton, StartKind, dense},
    util::{primitives::StateID, start},
};
use regex_syntax::hir::Hir;

use super::{endings::Endings, outline::Outline, path::Path};
use crate::{Error, Result, text};

const MAX_COMPILED: usize = 1024 * 1024;
const MAX_TABLE: usize = 64 * 1024;

pub(crate) struct Tail {
    pub(super) outline: Option<Outline>,
    endings: Option<Endings>,
    /// Otherwise a table that decides tame paths at one step a byte. Patterns too intricate for a small one go without.
    table: Option<Box<(dense::DFA<Vec<u32>>, StateID)>>,
    source: String,
    /// Built on first use, as it is many times the table's size and most tails never meet other paths.
    general: OnceLock<Option<Regex>>,
}

impl Tail {
    pub(super) fn compile(source: &str, parts: &[Hir]) -> Result<Self> {
        let outline = Outline::of(parts);
        let mut tail =
            Self { outline, endings: None, table: None, source: source.to_owned(), general: OnceLock::new() };
        if tail.outline.is_none() {
            general(source).map_err(|_| Error::invalid(text!("a pattern may take at most 1 MiB once compiled")))?;
            tail.endings = Endings::of(parts);
            tail.table = if tail.endings.is_none() { table(source).map(Box::new) } else { None };
        }
        Ok(tail)
    }

    /// Whether the path from `start` on matches, with or without a trailing slash. The root has only the slash.
    #[inline(never)]
    pub fn matches(&self, path: &Path<'_>, start: usize) -> bool {
        let (rest, is_root) = (&path.bare()[start..], path.bare().is_empty());
        if let Some(outline) = self.outline.as_ref().filter(|_| path.is_tame) {
            return outline.matches(rest.as_bytes(), is_root);
        }
        if let Some(endings) = self.endings.as_ref().filter(|_| path.is_tame) {
            return endings.matches(rest);
        }
        let Some((table, mut state)) =
            self.table.as_deref().filter(|_| path.is_tame).map(|(table, start)| (table, *start))
        else {
            return self.matches_generally(rest, is_root);
        };
        for byte in rest.bytes() {
            state = table.next_state(state, byte);
        }
        // The table reports a match one step late, so it has to be told that the input has ended.
        let accepts = |state| table.is_match_state(table.next_eoi_state(state));
        (!is_root && accepts(state)) || accepts(table.next_state(state, b'/'))
    }

    #[cold]
    fn matches_generally(&self, rest: &str, is_root: bool) -> bool {
        // `compile` has made sure that this cannot fail.
        let regex = self.general.get_or_init(|| general(&self.source).ok());
        regex.as_ref().is_some_and(|regex| (!is_root && regex.is_match(rest)) || regex.is_match(&format!("{rest}/")))
    }
}

fn general(source: &str) -> Result<Regex, regex::Error> {
    RegexBuilder::new(&format!(r"\A(?:{source})\z")).size_limit(MAX_COMPILED).build()
}

fn table(source: &str) -> Option<(dense::DFA<Vec<u32>>, StateID)> {
    let config = dense::Config::new()
        // Leftmost-first would let an earlier, shorter match cut off the one that reaches the end of the path.
        .match_kind(MatchKind::All)
        .start_kind(StartKind::Anchored)
        .accelerate(false)
        .unicode_word_boundary(true)
        .dfa_size_limit(Some(MAX_TABLE))
        .determinize_size_limit(Some(MAX_COMPILED));
    let config = (0x80..=0xff).fold(config, |config, byte| config.quit(byte, true));
    let table = dense::Builder::new().configure(config).build(source).ok()?;
    let start = table.start_state(&start::Config::new().anchored(Anchored::Yes)).ok()?;
    Some((table, start))
}

//! Statements that have become part of another, after stray words or for want of a semicolon. A database would stop
//! there. Passing over them would lose rows, or a change that disables someone.

use super::{fillers::FILLERS, statements::piece};

/// What a dump's statements about a table start with.
const VERBS: [&str; 27] = [
    "alter", "analyze", "begin", "cluster", "comment", "commit", "copy", "create", "delete", "do", "drop", "flush",
    "grant", "insert", "lock", "optimize", "reindex", "rename", "replace", "revoke", "select", "set", "truncate",
    "update", "use", "vacuum", "with",
];
const WRITING: [&str; 9] = ["alter", "copy", "create", "delete", "drop", "insert", "replace", "truncate", "update"];
/// These hold statements that are not the dump's own.
const ROUTINES: [&str; 5] = ["event", "function", "procedure", "rule", "trigger"];

fn is_among(word: &str, all: &[&str]) -> bool {
    all.iter().any(|other| other.eq_ignore_ascii_case(word))
}

/// Whether a statement that starts with `verb` takes in one about a `wanted` table.
pub(super) fn swallows_another(statement: &str, verb: &str, wanted: &[&str], is_postgres: bool) -> bool {
    // Rows may hold any text. Elsewhere a quote may be a stray apostrophe.
    let skips_text = matches!(verb, "insert" | "replace");
    let before_comment = if verb == "comment" { "is" } else { "comment" };
    let mut words = Words { statement, at: 0, is_postgres, skips_text, before_comment };
    if !VERBS.contains(&verb) {
        return words.any(|word| is_among(word, wanted));
    }
    let (mut may_be_routine, mut follows_verb) = (verb == "create", false);
    for word in words.skip(1) {
        if may_be_routine && is_among(word, &ROUTINES) {
            return false;
        } else if follows_verb && is_among(word, wanted) {
            return true;
        }
        may_be_routine &= !is_among(word, &["table", "index", "view"]);
        follows_verb = is_among(word, &WRITING) || (follows_verb && is_among(word, &FILLERS));
    }
    false
}

/// Without comments, numbers, and the schemas before names.
struct Words<'a> {
    statement: &'a str,
    at: usize,
    is_postgres: bool,
    skips_text: bool,
    /// The word that a table's or a column's comment follows.
    before_comment: &'static str,
}

impl Words<'_> {
    /// An apostrophe with no gap before it is that of a stray word.
    fn skip_comment(&mut self) {
        let bytes = self.statement.as_bytes();
        let gap = bytes[self.at..].iter().take_while(|byte| byte.is_ascii_whitespace() || **byte == b'=').count();
        self.at += gap;
        while gap > 0 && matches!(bytes.get(self.at), Some(b'\'' | b'"')) {
            self.at += piece(bytes, self.at, self.is_postgres).unwrap_or(1);
        }
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let (statement, bytes) = (self.statement, self.statement.as_bytes());
        let is_letter = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_' || !byte.is_ascii();
        loop {
            let (start, rest) = (self.at, bytes.get(self.at..)?);
            let letters = rest.iter().take_while(is_letter).count();
            self.at += match rest {
                [] => return None,
                _ if letters > 0 => letters,
                [b'/', b'*', b'!', ..] | [b'`', ..] => 1,
                [b'"', ..] if self.is_postgres => 1,
                [b'\'' | b'"' | b'$', ..] if !self.skips_text => 1,
                _ => piece(bytes, start, self.is_postgres).unwrap_or(rest.len()),
            };
            let is_schema = matches!(&rest[letters..], [b'.', ..] | [b'`' | b'"', b'.', ..]);
            if letters > 0 && !rest[0].is_ascii_digit() && !is_schema {
                let word = statement.get(start..self.at)?;
                if word.eq_ignore_ascii_case(self.before_comment) {
                    self.skip_comment();
                }
                return Some(word);
            }
        }
    }
}

//! Counts of what is not in a draft, for its notes.

use crate::{Message, text};

#[derive(Default)]
pub(super) struct LeftOut {
    pub granted: u64,
    pub denied: u64,
    pub constrained: u64,
    pub by_query: u64,
    pub unclear: u64,
    pub no_room: u64,
    malformed: u64,
    /// The first path or name that was.
    example: String,
}

impl LeftOut {
    pub fn note_malformed(&mut self, what: &str) {
        if self.malformed == 0 {
            // What follows a semicolon may be a session's id.
            let path = what.split('?').next().unwrap_or_default();
            self.example = path.split_inclusive(';').next().unwrap_or_default().chars().take(200).collect();
        }
        self.malformed += 1;
    }

    pub fn notes(&self) -> impl Iterator<Item = Message> {
        let Self { granted, denied, constrained, by_query, unclear, no_room, malformed, ref example } = *self;
        let counts = [
            (no_room, text!("left out because the paths are too many, too deep or too long: {0}", no_room)),
            (
                malformed,
                text!(
                    "left out for a bad path, method or username: {0}, such as “{1}”; an app's “accept” lets in some odd paths",
                    malformed,
                    example
                ),
            ),
            (
                constrained,
                text!(
                    "uses left out because a constraint keeps them apart from others, so that their roles must be given by hand: {0}",
                    constrained
                ),
            ),
            (
                by_query,
                text!(
                    "requests left out because other permissions tell their path's operations apart by the query, and none fits theirs: {0}",
                    by_query
                ),
            ),
            (
                unclear,
                text!(
                    "requests left out because their query does not tell which operation they asked for: {0}",
                    unclear
                ),
            ),
            (denied, text!("requests left out because a deny refuses them: {0}", denied)),
            (granted, text!("requests left out because the policy grants them already: {0}", granted)),
        ];
        counts.into_iter().filter(|(count, _)| *count > 0).map(|(_, note)| note)
    }
}

//! All that is wrong with a file, so that its author need not find it one attempt at a time.

use crate::{Error, Message, Result, language::message, text};

const MOST: usize = 1000;

#[derive(Default)]
pub struct Faults(Vec<Error>);

impl Faults {
    /// Keeps an error, with those that came with it. It fails once there are too many to go on.
    pub fn note(&mut self, mut error: Error) -> Result<()> {
        let others = std::mem::take(&mut error.others);
        self.0.extend([error].into_iter().chain(others));
        if self.0.len() > MOST { std::mem::take(self).finish() } else { Ok(()) }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Fails with the first, which carries the others.
    pub fn finish(self) -> Result<()> {
        self.before(Ok(()))
    }

    /// The same, with the error of a later step after them.
    pub fn before<T>(mut self, later: Result<T>) -> Result<T> {
        if self.0.is_empty() {
            return later;
        } else if let Err(error) = later {
            self.note(error)?;
        }
        let mut first = self.0.remove(0);
        first.others = self.0.into();
        Err(first)
    }

    /// One error whose message has a line for each that `error` carries, as `locate` puts it, in the order of their rows.
    pub fn spell_out(mut error: Error, locate: impl Fn(Error) -> Error) -> Error {
        let others = std::mem::take(&mut error.others);
        let (mut first, is_cut) = (locate(error), others.len() >= MOST);
        let others = others.into_iter().take(MOST - 1).map(|other| locate(other).message);
        let mut all = Vec::from_iter([first.message].into_iter().chain(others));
        all.sort_by_key(|message| message.opening_number().unwrap_or(u64::MAX));
        all.extend(is_cut.then(|| text!("there are more errors than these 1,000")));
        first.message = lines(&all);
        first
    }
}

/// By halves, which keeps the nesting shallow.
fn lines(messages: &[Message]) -> Message {
    match messages.split_at(messages.len() / 2) {
        ([], [only]) => only.clone(),
        ([], _) => message("", Vec::new()),
        (first, second) => message("{0}\n{1}", Vec::new()).with(lines(first)).with(lines(second)),
    }
}

//! A place is a name that the application chooses, such as `projects/42`. A membership counts only in a question that
//! names it, so an application that knows no places is never affected.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;

use crate::{Error, Result, collections::short_text, text};

/// Fails unless it has the form of a place.
///
/// ```
/// # use rolegate_core::check_place;
/// assert!(check_place("projects/42").is_ok() && check_place("42").is_err());
/// ```
pub fn check_place(place: &str) -> Result<()> {
    let problem = match place.split_once('/') {
        None | Some(("", _) | (_, "")) => {
            text!("“{0}” is not a place: that is a type, a slash and an id, such as projects/42", place)
        }
        _ if place.len() > 256 => text!("a place has at most 256 bytes"),
        // Places are compared exactly, so a stray space would make one that no question ever names.
        _ if place.contains(char::is_control) || place.trim() != place => {
            text!("the place “{0}” has a control character, or a space at one end", place)
        }
        _ => return Ok(()),
    };
    Err(Error::invalid(problem).at("on"))
}

/// A place in two pieces, so that a decision can take the type from a permission and the id from the path, copying neither.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Halves<'a> {
    /// Up to the first slash. One place is always cut there, or it would have two hashes.
    pub kind: &'a [u8],
    /// From that slash on.
    pub rest: &'a [u8],
}

impl<'a> Halves<'a> {
    #[inline]
    pub fn of(place: &'a str) -> Self {
        let (kind, rest) = place.as_bytes().split_at(place.bytes().take_while(|byte| *byte != b'/').count());
        Self { kind, rest }
    }

    #[inline(always)]
    pub fn hash(self, state: &RandomState) -> u64 {
        let mut hasher = state.build_hasher();
        hasher.write(self.kind);
        hasher.write(self.rest);
        hasher.finish()
    }

    #[inline(always)]
    pub fn is(self, place: &str) -> bool {
        let halves = place.as_bytes().split_at_checked(self.kind.len());
        halves.is_some_and(|(kind, rest)| short_text::same(kind, self.kind) && short_text::same(rest, self.rest))
    }
}

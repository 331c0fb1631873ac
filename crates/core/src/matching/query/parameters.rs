//! Reading a query as a form, and noticing where servers would read it otherwise.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::words::is_harmless;
use crate::matching::path::escaped;

const MOST: usize = 1000;
/// In a recorded query, it stands for the rest of a value that was not kept. By itself, it stands for a whole query.
pub(crate) const DROPPED: &str = "…";

/// In place of a name that could itself be a value.
pub(super) const DROPPED_NAME: &str = "*";

/// What a query says of one parameter.
pub(crate) enum Said<'a> {
    /// Empty if it is absent.
    Value(Cow<'a, str>),
    /// A recorded value, of which only this start was kept.
    Start(Cow<'a, str>),
    /// Servers disagree.
    Unclear,
    Unrecorded,
}

pub(crate) struct Parameters<'a> {
    /// Names and values, as they came.
    pub(super) pairs: SmallVec<[(&'a str, &'a str); 8]>,
    /// Whether there is nothing in it to decode or to doubt.
    is_plain: bool,
    pub(super) is_unclear: bool,
    is_recorded: bool,
}

/// `None` if it is badly escaped. A door puts U+FFFD for raw bytes that are not UTF-8.
pub(super) fn decoded(text: &str) -> Option<Cow<'_, str>> {
    let is_broken =
        text.split('%').skip(1).any(|after| escaped(after.as_bytes()).is_none()) || text.contains('\u{fffd}');
    String::from_utf8(bytes_of(text)).ok().filter(|_| !is_broken).map(Cow::Owned)
}

/// A bad escape stays as it is, as most servers leave it.
fn bytes_of(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::with_capacity(text.len()), text.as_bytes());
    while let [first, tail @ ..] = rest {
        let byte = escaped(tail).filter(|_| *first == b'%');
        rest = if byte.is_some() { &tail[2..] } else { tail };
        bytes.push(byte.unwrap_or(if *first == b'+' { b' ' } else { *first }));
    }
    bytes
}

pub(crate) fn unescaped(raw: &str) -> String {
    String::from_utf8_lossy(&bytes_of(raw)).into_owned()
}

pub(super) fn name_of(raw: &str) -> Cow<'_, str> {
    if raw.contains(['%', '+']) { unescaped(raw).into() } else { raw.into() }
}

/// Whether some server takes the given name for the listed one, or for a part of it.
fn is_like(given: &str, listed: &str) -> bool {
    let fold = |c: char| if matches!(c, '.' | '[' | ' ') { '_' } else { c.to_uppercase().next().unwrap_or(c) };
    let is_same = |a: char, b: char| fold(a) == fold(b) || a.to_lowercase().eq(b.to_lowercase());
    let starts_so = |given: &str, ending: char| {
        let mut given = given.chars();
        listed.chars().all(|c| given.next().is_some_and(|other| is_same(c, other)))
            && given.next().is_none_or(|next| next == ending)
    };
    let given = given.trim_start_matches(' ');
    // Express and Rack read `[do]` as `do`.
    starts_so(given, '[') || (given.starts_with(['[', ']']) && starts_so(given.trim_start_matches(['[', ']']), ']'))
}

impl<'a> Parameters<'a> {
    /// `is_recorded` says that the query is one that traffic has kept.
    #[inline]
    pub fn of(target: &'a str, is_recorded: bool) -> Self {
        let (bytes, mut pairs, mut is_plain) = (target.as_bytes(), SmallVec::new(), true);
        let mut start = bytes.iter().position(|byte| *byte == b'?').map_or(bytes.len(), |at| at + 1);
        while start < bytes.len() && pairs.len() <= MOST {
            let (mut end, mut equals) = (start, None);
            while let Some(&byte) = bytes.get(end).filter(|byte| **byte != b'&') {
                match byte {
                    b'=' => equals = equals.or(Some(end)),
                    b'%' | b'+' | b';' | b'#' | b'[' | b']' | ..=b' ' | 0x7f.. => is_plain = false,
                    _ => {}
                }
                end += 1;
            }
            if end > start {
                pairs.push(equals.map_or((&target[start..end], ""), |at| (&target[start..at], &target[at + 1..end])));
            }
            start = end + 1;
        }
        let mut parameters = Self { is_unclear: pairs.len() > MOST, pairs, is_plain, is_recorded };
        parameters.is_unclear |= !is_plain && parameters.is_unclear_throughout();
        parameters
    }

    fn is_unclear_throughout(&self) -> bool {
        self.pairs.iter().any(|(name, value)| {
            let mut names = [*name].into_iter().chain(value.split(';').skip(1).filter_map(|it| it.split('=').next()));
            name.contains('#') || value.contains('#') || names.any(|name| name_of(name).contains(char::is_control))
        })
    }

    #[inline]
    pub fn get(&self, listed: &str) -> Said<'a> {
        if self.is_unclear {
            return Said::Unclear;
        } else if !self.is_plain || self.is_recorded {
            return self.get_decoded(listed);
        }
        let mut found = None;
        for &(name, value) in self.pairs.iter().filter(|(name, _)| name.len() == listed.len() || !listed.is_ascii()) {
            match name == listed {
                true if found.replace(value).is_none_or(|earlier| earlier == value) => {}
                false if !is_like(name, listed) => {}
                _ => return Said::Unclear,
            }
        }
        Said::Value(found.unwrap_or_default().into())
    }

    #[inline(never)]
    fn get_decoded(&self, listed: &str) -> Said<'a> {
        let (mut found, mut is_cut) = (None, false);
        for &(raw, value) in &self.pairs {
            let name = name_of(raw);
            // Some servers split at a semicolon too.
            let split = raw.split(';').filter(|_| raw.contains(';')).chain(value.split(';').skip(1));
            let mut split = split.filter_map(|pair| pair.split('=').next());
            if self.is_recorded && (raw == DROPPED || (raw == DROPPED_NAME && !is_harmless(listed))) {
                return Said::Unrecorded;
            } else if split.any(|name| is_like(&name_of(name), listed)) || (name != listed && is_like(&name, listed)) {
                return Said::Unclear;
            } else if name == listed {
                let start = value.strip_suffix(DROPPED).filter(|_| self.is_recorded);
                let Some(text) = decoded(start.unwrap_or(value)).filter(|_| !value.contains(';')) else {
                    return Said::Unclear;
                };
                is_cut |= start.is_some();
                match found.replace(text) {
                    Some(_) if is_cut => return Said::Unrecorded,
                    Some(earlier) if Some(&earlier) != found.as_ref() => return Said::Unclear,
                    _ => {}
                }
            }
        }
        (if is_cut { Said::Start } else { Said::Value })(found.unwrap_or_default())
    }

    /// Those that a permission could list.
    pub fn names(&self) -> impl Iterator<Item = Cow<'a, str>> {
        let names = self.pairs.iter().map(|(name, _)| name_of(name));
        names.filter(|name| !name.is_empty() && name.trim() == name && is_harmless(name))
    }

    /// Whether a value that it gives may hold a control character.
    #[inline]
    pub fn may_have_controls(&self) -> bool {
        !self.is_plain
    }
}

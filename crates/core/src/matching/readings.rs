//! Paths that servers disagree on, in an app that has said how its own server reads them.
//!
//! The app may be wrong, or have a second server behind it. So every other reading is kept too: it cannot grant
//! anything, but a dot segment or a deny under it refuses.

use super::path::{MAX_PATH, Path, escaped};
use crate::Accept;

/// A path that can be read in more ways than this is no ordinary use of any of them.
const MOST_READINGS: usize = 32;

pub(crate) struct Readings<'a> {
    /// As the app's server reads it.
    pub own: Path<'a>,
    pub others: Vec<Path<'a>>,
}

impl<'a> Readings<'a> {
    /// `None` for a bad path.
    #[inline(always)]
    pub fn of(target: &'a str, accept: &[Accept]) -> Option<Self> {
        match Path::ordinary(target) {
            Some(own) => Some(Self { own, others: Vec::new() }),
            None => Self::of_decoded(target, accept),
        }
    }

    #[inline(never)]
    fn of_decoded(target: &'a str, accept: &[Accept]) -> Option<Self> {
        match Path::parse(target) {
            Some(own) => Some(Self { own, others: Vec::new() }),
            None if accept.is_empty() => None,
            None => Self::of_odd(target.split('?').next().unwrap_or_default(), accept),
        }
    }

    #[cold]
    fn of_odd(raw: &str, accept: &[Accept]) -> Option<Self> {
        if !raw.starts_with('/') || raw.len() > MAX_PATH || !has_only(raw, accept) {
            return None;
        }
        let mut own = String::from_utf8(decode(&without_parameters(raw), |byte| byte != b'/')).ok()?;
        // At the start, some servers read a host's name after it.
        while own.contains("//") && !own.starts_with("//") && accept.contains(&Accept::EmptySegment) {
            own = own.replace("//", "/");
        }
        let whole = String::from_utf8(decode(raw, |byte| byte != b'/')).ok()?;
        if own.contains("//") || whole.contains(|c: char| c.is_control() || c == '\\') {
            return None;
        }
        let mut all = vec![own, whole];
        let mut done = 0;
        while let Some(reading) = all.get(done).cloned() {
            if all.len() > MOST_READINGS || reading.split('/').any(|segment| matches!(segment, "." | "..")) {
                return None;
            }
            let decoded = |which: fn(u8) -> bool| String::from_utf8_lossy(&decode(&reading, which)).into_owned();
            for next in
                [decoded(|_| true), decoded(|byte| byte == b'/'), without_parameters(&reading), tidied(&reading)]
            {
                if !all.contains(&next) {
                    all.push(next);
                }
            }
            done += 1;
        }
        let mut paths = all.into_iter().map(Path::decoded);
        Some(Self { own: paths.next()?, others: paths.collect() })
    }
}

/// Whether its escapes are well formed, and each odd form in it is accepted.
fn has_only(raw: &str, accept: &[Accept]) -> bool {
    let escapes = |text: &[u8]| -> Vec<Option<u8>> { text.split(|byte| *byte == b'%').skip(1).map(escaped).collect() };
    let first = escapes(raw.as_bytes());
    // Slashes are decoded too, so that `%2F` does not pass for an escape that has survived the decoding.
    let second = escapes(&decode(raw, |_| true));
    let forms = [
        (Accept::EncodedSlash, first.contains(&Some(b'/'))),
        (Accept::EncodedSemicolon, first.contains(&Some(b';'))),
        (Accept::EncodedPercent, second.iter().any(Option::is_some)),
        (Accept::PathParameters, raw.contains(';')),
    ];
    !raw.contains('#')
        && !first.contains(&None)
        && forms.iter().all(|(form, is_there)| !is_there || accept.contains(form))
}

/// Decodes the escapes of the chosen bytes, and writes the others in upper case.
fn decode(text: &str, is_chosen: impl Fn(u8) -> bool) -> Vec<u8> {
    let (mut decoded, mut rest) = (Vec::with_capacity(text.len()), text.as_bytes());
    while let [first, tail @ ..] = rest {
        rest = tail;
        let Some(byte) = escaped(tail).filter(|_| *first == b'%') else {
            decoded.push(*first);
            continue;
        };
        rest = &tail[2..];
        match is_chosen(byte) {
            true => decoded.push(byte),
            false => decoded.extend([b'%', tail[0].to_ascii_uppercase(), tail[1].to_ascii_uppercase()]),
        }
    }
    decoded
}

fn without_parameters(path: &str) -> String {
    path.split('/').map(|segment| segment.split(';').next().unwrap_or_default()).collect::<Vec<_>>().join("/")
}

/// As a server reads it that takes a backslash for a slash, and merges slashes.
fn tidied(path: &str) -> String {
    path.split(['/', '\\']).filter(|segment| !segment.is_empty()).flat_map(|segment| ["/", segment]).collect()
}

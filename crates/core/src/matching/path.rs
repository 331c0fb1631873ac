use std::borrow::Cow;

pub(crate) const MAX_PATH: usize = 8 * 1024;

/// A decoded path that all servers would read the same way.
pub(crate) struct Path<'a> {
    /// Without a trailing slash, so the root is empty.
    bare: Cow<'a, str>,
    /// Whether it is printable ASCII, and does not end in a slash even so.
    pub is_tame: bool,
}

/// Whether any byte of `next` is to be decoded or refused, or is a slash or a dot after a slash in `previous`.
/// It has no branch, so that the compiler looks at all of them at once.
#[inline(always)]
fn has_doubts<const N: usize>(previous: &[u8; N], next: &[u8; N]) -> bool {
    let mut doubts = false;
    for (&previous, &byte) in previous.iter().zip(next) {
        doubts |= (byte.wrapping_sub(b' ') > b'~' - b' ')
            | (byte == b'?')
            | (byte == b'#')
            | (byte == b'%')
            | (byte == b'\\')
            | (byte == b';')
            | ((previous == b'/') & (byte | 1 == b'/'));
    }
    doubts
}

/// For 9 to 16 bytes: both ends side by side in one window, since the compiler makes poor code of a narrower one.
#[inline(always)]
fn is_ordinary_by_ends(bytes: &[u8]) -> Option<bool> {
    let ends = |bytes: &[u8]| {
        let (first, last) = (u64::from_le_bytes(*bytes.first_chunk()?), u64::from_le_bytes(*bytes.last_chunk()?));
        Some((u128::from(first) | u128::from(last) << 64).to_le_bytes())
    };
    Some(!has_doubts(&ends(bytes.split_last()?.1)?, &ends(bytes.get(1..)?)?))
}

/// `None` unless there are more than `N` bytes. The last window overlaps the one before it.
#[inline(always)]
fn is_ordinary_by<const N: usize>(mut bytes: &[u8]) -> Option<bool> {
    let mut doubts = has_doubts::<N>(bytes.split_last()?.1.last_chunk()?, bytes.last_chunk()?);
    while bytes.len() > N + 1 {
        doubts |= has_doubts::<N>(bytes.first_chunk()?, bytes[1..].first_chunk()?);
        bytes = &bytes[N..];
    }
    Some(!doubts)
}

/// The usual case, for what follows the first byte.
#[inline(always)]
fn is_ordinary(path: &str) -> bool {
    let bytes = path.as_bytes();
    is_ordinary_by::<16>(bytes)
        .or_else(|| is_ordinary_by_ends(bytes))
        .or_else(|| is_ordinary_by::<1>(bytes))
        .unwrap_or(true)
}

impl<'a> Path<'a> {
    /// `None` for a bad path.
    #[inline]
    pub fn parse(target: &'a str) -> Option<Self> {
        Self::ordinary(target).or_else(|| Self::parse_without_query(target.split('?').next().unwrap_or_default()))
    }

    /// `None` unless there is nothing to cut off, decode or refuse.
    #[inline(always)]
    pub(super) fn ordinary(path: &'a str) -> Option<Self> {
        (path.starts_with('/') && path.len() <= MAX_PATH && is_ordinary(path))
            .then(|| Self { bare: Cow::Borrowed(path.strip_suffix('/').unwrap_or(path)), is_tame: true })
    }

    #[inline(never)]
    fn parse_without_query(raw: &'a str) -> Option<Self> {
        Self::ordinary(raw)
            .or_else(|| Self::decode(Some(raw).filter(|raw| raw.starts_with('/') && raw.len() <= MAX_PATH)?))
    }

    #[cold]
    fn decode(raw: &str) -> Option<Self> {
        let mut decoded = Vec::with_capacity(raw.len());
        let mut rest = raw.as_bytes();
        while let [first, tail @ ..] = rest {
            rest = tail;
            decoded.push(match first {
                b'#' => return None,
                b'%' => {
                    rest = tail.get(2..)?;
                    escaped(tail).filter(|byte| *byte != b'/')?
                }
                other => *other,
            });
        }
        let mut path = String::from_utf8(decoded).ok()?;
        if path.ends_with('/') {
            path.pop();
        }
        // An escape that is left after decoding would read differently to a server that decodes twice.
        let is_bad = path.contains(|c: char| c.is_control() || c == '\\' || c == ';')
            || path.split('%').skip(1).any(|after| escaped(after.as_bytes()).is_some())
            || path.split('/').skip(1).any(|segment| matches!(segment, "" | "." | ".."));
        (!is_bad).then(|| Self { is_tame: path.is_ascii(), bare: Cow::Owned(path) })
    }

    /// A path that is decoded already, taken as it is.
    pub fn decoded(mut path: String) -> Self {
        if path.ends_with('/') {
            path.pop();
        }
        Self {
            is_tame: !path.ends_with('/') && path.bytes().all(|byte| (b' '..=b'~').contains(&byte)),
            bare: Cow::Owned(path),
        }
    }

    #[inline]
    pub fn bare(&self) -> &str {
        &self.bare
    }
}

/// The byte that two leading hex digits stand for.
pub(super) fn escaped(digits: &[u8]) -> Option<u8> {
    let digit = |index: usize| char::from(*digits.get(index)?).to_digit(16);
    Some((digit(0)? * 16 + digit(1)?) as u8)
}

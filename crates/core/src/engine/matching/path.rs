use std::borrow::Cow;

pub(crate) const MAX_PATH: usize = 8 * 1024;

/// A decoded path that all servers would read the same way.
pub(crate) struct Path<'a> {
    /// Without a trailing slash, so the root is empty.
    bare: Cow<'a, str>,
    pub is_ascii: bool,
}

const SLASH: u8 = 1;
const DOT: u8 = 2;
const UNUSUAL: u8 = 4;

static CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        classes[byte] = match byte as u8 {
            b'/' => SLASH,
            b'.' => DOT,
            b'?' | b'#' | b'%' | b'\\' | b';' | ..0x20 | 0x7f.. => UNUSUAL,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

impl<'a> Path<'a> {
    /// `None` for a bad path.
    #[inline]
    pub fn parse(target: &'a str) -> Option<Self> {
        // One pass settles the usual case: nothing to decode or refuse, and no slash before a slash or a dot.
        let (mut raw, mut doubtful, mut previous) = (target, false, 0);
        for (position, byte) in target.bytes().enumerate() {
            if byte == b'?' {
                raw = &target[..position];
                break;
            }
            let class = CLASSES[usize::from(byte)];
            doubtful |= (class == UNUSUAL) | ((previous == SLASH) & (class != 0));
            previous = class;
        }
        if !raw.starts_with('/') || raw.len() > MAX_PATH {
            return None;
        }
        if doubtful {
            return Self::decode(raw);
        }
        Some(Self { bare: Cow::Borrowed(raw.strip_suffix('/').unwrap_or(raw)), is_ascii: true })
    }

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
        let is_bad = path.contains(|c: char| c.is_control() || c == '\\' || c == ';')
            || path.split('%').skip(1).any(|after| escaped(after.as_bytes()).is_some())
            || path.split('/').skip(1).any(|segment| matches!(segment, "" | "." | ".."));
        (!is_bad).then(|| Self { is_ascii: path.is_ascii(), bare: Cow::Owned(path) })
    }

    #[inline]
    pub fn bare(&self) -> &str {
        &self.bare
    }
}

/// The byte that two leading hex digits stand for.
fn escaped(digits: &[u8]) -> Option<u8> {
    let digit = |index: usize| char::from(*digits.get(index)?).to_digit(16);
    Some((digit(0)? * 16 + digit(1)?) as u8)
}

//! The usual tails, such as `/edit/(\d+)`, as a few bytes that are matched in one pass and need no table.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};
use smallvec::SmallVec;

/// A step below the space is a run of one or more bytes with that bit in [`RUNS`], or one of these two.
const REST: u8 = 0;
const REST_IF_ANY: u8 = 31;
/// Marks a letter in lower case that matches either case. Any other step is that very byte.
const CASELESS: u8 = 0x80;

const DIGITS: u8 = 1;
const SEGMENT: u8 = 2;
const WORD: u8 = 4;
const LOWER_CASE: u8 = 8;
const PRINTABLE: std::ops::RangeInclusive<u8> = b' '..=b'~';

static RUNS: [u8; 256] = {
    let (mut runs, mut byte) = ([0; 256], b' ');
    while byte <= b'~' {
        runs[byte as usize] = (byte.is_ascii_digit() as u8 * DIGITS)
            | ((byte != b'/') as u8 * SEGMENT)
            | ((byte.is_ascii_alphanumeric() || byte == b'_') as u8 * WORD)
            | (byte.is_ascii_lowercase() as u8 * LOWER_CASE);
        byte += 1;
    }
    runs
};

/// Text and runs, where nothing that may follow a run could be part of it. So the longest run is the only one to try.
#[derive(Clone)]
pub(crate) struct Outline {
    /// The first eight steps, then zeros. Only a step that is plain text can equal a printable byte.
    head: u64,
    steps: SmallVec<[u8; 24]>,
}

fn has(class: &ClassUnicode, byte: u8) -> bool {
    class.iter().any(|range| (range.start()..=range.end()).contains(&char::from(byte)))
}

fn step_of(part: &Hir) -> Option<u8> {
    match part.kind() {
        // Both cases of a letter, and perhaps its lookalike. A larger class could break the limit on size.
        HirKind::Class(Class::Unicode(class)) if class.iter().map(ClassUnicodeRange::len).sum::<usize>() <= 3 => {
            match PRINTABLE.filter(|byte| has(class, *byte)).collect::<Vec<_>>()[..] {
                [upper, lower] if upper.is_ascii_uppercase() && upper.to_ascii_lowercase() == lower => {
                    Some(lower | CASELESS)
                }
                _ => None,
            }
        }
        HirKind::Repetition(run) if run.max.is_none() => {
            let HirKind::Class(Class::Unicode(class)) = run.sub.kind() else { return None };
            let is_run =
                |bit: &u8| PRINTABLE.into_iter().all(|byte| has(class, byte) == (RUNS[usize::from(byte)] & bit != 0));
            match (run.min, PRINTABLE.into_iter().all(|byte| has(class, byte))) {
                (0, true) => Some(REST_IF_ANY),
                (1, true) => Some(REST),
                (1, false) => [DIGITS, SEGMENT, WORD, LOWER_CASE].into_iter().find(is_run),
                _ => None,
            }
        }
        _ => None,
    }
}

/// Whether it matches any printable text, or none, as `.*` does.
pub(super) fn is_anything(part: &Hir) -> bool {
    step_of(part) == Some(REST_IF_ANY)
}

impl Outline {
    /// `None` if the parts are more intricate.
    pub fn of(parts: &[Hir]) -> Option<Self> {
        let mut steps = SmallVec::<[u8; 24]>::new();
        for part in parts {
            match part.kind() {
                HirKind::Empty => {}
                HirKind::Literal(text) if text.0.iter().all(|byte| PRINTABLE.contains(byte)) => {
                    steps.extend_from_slice(&text.0)
                }
                _ => steps.push(step_of(part)?),
            }
        }
        let is_clear_cut = |pair: &[u8]| match pair[0] {
            REST | REST_IF_ANY => false,
            run @ ..b' ' => PRINTABLE.contains(&pair[1]) && RUNS[usize::from(pair[1])] & run == 0,
            _ => true,
        };
        // With so few runs, the expression behind it is surely within the limit on its size.
        let runs = steps.iter().filter(|step| **step < b' ').count();
        let head = u64::from_le_bytes(std::array::from_fn(|at| steps.get(at).copied().unwrap_or(0)));
        (runs <= 4 && steps.windows(2).all(is_clear_cut)).then_some(Self { head, steps })
    }

    /// For printable ASCII without a trailing slash. It is tried with one too, and the root only so.
    #[inline]
    pub fn matches(&self, text: &[u8], is_root: bool) -> bool {
        let alike = |start: &[u8; 8]| (u64::from_le_bytes(*start) ^ self.head).trailing_zeros() as usize / 8;
        let mut at = text.first_chunk().map_or(0, alike);
        let steps = &self.steps[at..];
        for (done, &step) in steps.iter().enumerate() {
            let Some(&byte) = text.get(at) else {
                return matches!(steps[done..], [b'/' | REST | REST_IF_ANY] | [b'/', REST_IF_ANY]);
            };
            at += 1;
            match step {
                _ if step == byte => {}
                REST | REST_IF_ANY => return true,
                ..b' ' if RUNS[usize::from(byte)] & step != 0 => {
                    at += text[at..].iter().take_while(|byte| RUNS[usize::from(**byte)] & step != 0).count();
                }
                _ if step == byte.to_ascii_lowercase() | CASELESS => {}
                _ => return false,
            }
        }
        at == text.len() && !is_root
    }
}

//! The one place where bytes become text.

use std::borrow::Cow;

use encoding_rs::{Encoding, GBK, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use rolegate_core::{Error, Result, text};

/// Goes by a byte-order mark, then by `label`, then by the content. Where the content could be either of two code
/// pages, it asks rather than guesses.
pub fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<Cow<'a, str>> {
    if bytes.len() > crate::MAX_BYTES {
        return Err(crate::too_large());
    }
    let (encoding, bytes) = match (Encoding::for_bom(bytes), label.filter(|label| !label.is_empty())) {
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, Some(label)) => {
            let unknown =
                || Error::invalid(text!("“{0}” is not a known encoding; try utf-8, gbk or windows-1252", label));
            (Encoding::for_label(label.as_bytes()).ok_or_else(unknown)?, bytes)
        }
        (None, None) => (detect(bytes)?, bytes),
    };
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.ok_or_else(|| {
        Error::invalid(text!(
            "the file is not valid {0}; name its encoding with --encoding or in the upload form",
            encoding.name()
        ))
    })
}

fn detect(bytes: &[u8]) -> Result<&'static Encoding> {
    let zeros = |parity: usize| bytes.iter().take(4096).skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.max(odd) * 16 > bytes.len().min(4096) {
        return Ok(if odd > even { UTF_16LE } else { UTF_16BE });
    }
    let Err(error) = str::from_utf8(bytes) else { return Ok(UTF_8) };
    match (could_be_gbk(bytes), could_be_western(bytes)) {
        (true, false) => Ok(GBK),
        (false, true) => Ok(WINDOWS_1252),
        _ => {
            let line = 1 + bytes[..error.valid_up_to()].iter().filter(|byte| **byte == b'\n').count();
            Err(Error::invalid(text!(
                "line {0} is not UTF-8, and its encoding is unclear; name it, such as gbk or windows-1252, with --encoding or in the upload form",
                line
            )))
        }
    }
}

/// Everyday Chinese lies in GB 2312, where both bytes are high. An accented letter and the plain one after it also
/// make a GBK character, but a rare one.
fn could_be_gbk(bytes: &[u8]) -> bool {
    let (mut common, mut rare, mut rest) = (0, 0, bytes.iter());
    while let Some(first) = rest.next() {
        if !first.is_ascii() {
            let is_common = rest.next().is_some_and(|second| *first >= 0xa1 && *second >= 0xa1);
            *(if is_common { &mut common } else { &mut rare }) += 1;
        }
    }
    common >= 2 * rare && GBK.decode_without_bom_handling_and_without_replacement(bytes).is_some()
}

/// Western text has its accents one or two at a time among plain letters, and no damaged UTF-8.
fn could_be_western(bytes: &[u8]) -> bool {
    let mut runs = bytes.chunk_by(|a, b| a.is_ascii() == b.is_ascii()).peekable();
    let mut previous = b' ';
    while let Some(run) = runs.next() {
        let next = runs.peek().map_or(b' ', |run| run[0]);
        let is_in_word = previous.is_ascii_alphabetic() || next.is_ascii_alphabetic();
        if !run[0].is_ascii() && run.len() > 1 && (run.len() > 3 || !is_in_word || str::from_utf8(run).is_ok()) {
            return false;
        }
        previous = run[run.len() - 1];
    }
    true
}

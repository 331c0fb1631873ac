//! Lines of a bounded length.

use std::io::{self, BufRead};

/// The rest of a longer line is passed over. What is read of it may still hold all that is needed.
const LONGEST_LINE: usize = 64 * 1024;

/// False at the end. A line ends in a line feed, a carriage return or both.
pub(super) fn next_line(text: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    loop {
        let chunk = text.fill_buf()?;
        let end = chunk.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
        let (length, ending) = (end.unwrap_or(chunk.len()), end.map(|end| chunk[end]));
        line.extend_from_slice(&chunk[..length.min(LONGEST_LINE - line.len())]);
        text.consume(length + usize::from(ending.is_some()));
        if ending == Some(b'\r') && text.fill_buf()?.first() == Some(&b'\n') {
            text.consume(1);
        }
        if ending.is_some() || length == 0 {
            return Ok(ending.is_some() || !line.is_empty());
        }
    }
}

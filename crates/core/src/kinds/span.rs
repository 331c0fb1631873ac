use compact_str::CompactString;

use crate::{Error, Result, text};

const DAY: i64 = 86_400_000;

/// A length of time, and how it was written.
#[derive(Clone, PartialEq)]
pub(crate) struct Span {
    pub text: CompactString,
    pub millis: i64,
}

impl Span {
    pub fn new(text: &str, field: &'static str) -> Result<Self> {
        let text = text.trim();
        let in_unit = |(unit, size): (char, i64)| {
            let count = text.strip_suffix(unit).filter(|count| count.bytes().all(|byte| byte.is_ascii_digit()))?;
            Some(i64::from(count.parse::<u32>().ok()?) * size)
        };
        let millis = [('s', 1000), ('m', 60_000), ('h', 3_600_000), ('d', DAY)].into_iter().find_map(in_unit);
        let millis =
            millis.filter(|millis| (1..=3650 * DAY).contains(millis) && text.len() <= 16).ok_or_else(|| {
                Error::invalid(text!("“{0}” is not a duration from 1s to 3650d, such as 30m, 8h or 7d", text)).at(field)
            })?;
        Ok(Self { text: text.into(), millis })
    }
}

//! What a key or a username may be.

use crate::{Error, Result, collections::normalise, text};

pub(crate) fn reserved() -> Error {
    Error::invalid(text!("names that start with “rolegate.” are reserved"))
}

/// The key as it will be stored.
pub(crate) fn checked(key: &str) -> Result<String> {
    let key = normalise(key);
    let problem = match key.as_str() {
        "" => text!("a name is required"),
        _ if key.chars().count() > 128 => text!("a name has at most 128 characters"),
        _ if key.contains(|c: char| c == '/' || c.is_control()) => {
            text!("a name cannot hold “/” or control characters")
        }
        _ => return Ok(key),
    };
    Err(Error::invalid(problem))
}

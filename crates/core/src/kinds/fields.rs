//! Checks that fields of several kinds share.

use crate::{Error, Result, text};

pub(super) fn line(text: &str, field: &'static str) -> Result<String> {
    let text = text.trim();
    if text.chars().count() > 256 || text.contains(char::is_control) {
        return Err(Error::invalid(text!("“{0}” must be one line of at most 256 characters", field)).at(field));
    }
    Ok(text.to_owned())
}

pub(super) fn present(text: &Option<String>) -> Option<&str> {
    text.as_deref().filter(|text| !text.trim().is_empty())
}

pub(super) fn joined<T>(old: Option<Vec<T>>, new: Option<Vec<T>>) -> Option<Vec<T>> {
    Some(old.into_iter().chain(new).flatten().collect())
}

//! Roles on a place. A place is a name that the application chooses, and a membership counts only in a question that
//! names it, so an application that knows no places is never affected.

mod deep;
mod halves;
mod rights;
mod table;
mod template;
mod write;

pub use rights::{ListGrant, RowGrant};
pub(crate) use table::{MemberRow, Members, Places};
pub(crate) use template::Template;

use crate::{Error, Result, text};

/// Fails unless it has the form of a place.
///
/// ```
/// # use rolegate_core::check_place;
/// assert!(check_place("projects/42").is_ok() && check_place("42").is_err());
/// ```
pub fn check_place(place: &str) -> Result<()> {
    let problem = match place.split_once('/') {
        None | Some(("", _) | (_, "")) => {
            text!("“{0}” is not a place: that is a type, a slash and an id, such as projects/42", place)
        }
        _ if place.len() > 256 => text!("a place has at most 256 bytes"),
        // Places are compared exactly, so a stray space would make one that no question ever names.
        _ if place.contains(char::is_control) || place.trim() != place => {
            text!("the place “{0}” has a control character, or a space at one end", place)
        }
        _ => return Ok(()),
    };
    Err(Error::invalid(problem).at("on"))
}

//! SCIM's names for what is wrong with a request.

use rolegate_core::{Code, Error, Message, text};

/// The `scimType`s that an `invalid` error can have as its field. Any other is `invalidValue`.
pub(crate) const FAULTS: [&str; 5] = ["invalidFilter", "invalidPath", "invalidSyntax", "mutability", "noTarget"];

pub(super) fn fault(kind: &'static str, message: Message) -> Error {
    Error::invalid(message).at(kind)
}

pub(super) fn no_such_resource() -> Error {
    Code::NotFound.because(text!("there is no such resource"))
}

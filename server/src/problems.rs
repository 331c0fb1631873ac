//! Answers that several kinds of route give.

use rolegate_core::{Code, Error, text};

pub(crate) fn no_such_route() -> Error {
    Code::NotFound.because(text!("there is no such route"))
}

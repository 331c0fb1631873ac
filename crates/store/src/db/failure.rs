use std::fmt::Display;

use rolegate_core::{Code, Error, text};

pub(crate) fn unavailable(cause: impl Display) -> Error {
    Code::Unavailable.because(text!("the database failed: {0}", cause))
}

use rolegate_core::{Error, text};

pub(super) fn failed(cause: impl std::fmt::Display) -> Error {
    Error::invalid(text!("{0}", cause))
}

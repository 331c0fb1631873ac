use rolegate_core::{Error, text};

pub(super) fn unsupported(name: &str, value: &str) -> Error {
    Error::invalid(text!("this part of the Casbin model is not supported: {0} = {1}", name, value))
}

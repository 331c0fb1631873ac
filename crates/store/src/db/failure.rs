use std::{fmt::Display, pin::Pin};

use rolegate_core::{Code, Error, Result, text};

pub(crate) fn unavailable(cause: impl Display) -> Error {
    Code::Unavailable.because(text!("the database failed: {0}", cause))
}

/// An `async fn` is compiled anew in each crate that awaits it, with all that it awaits. The large ones return this
/// instead, and are compiled once, here.
pub(crate) type Boxed<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

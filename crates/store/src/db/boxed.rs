use std::pin::Pin;

use rolegate_core::Result;

/// An `async fn` is compiled anew in each crate that awaits it, with all that it awaits. The large ones return this
/// instead, and are compiled once, here.
pub(crate) type Boxed<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

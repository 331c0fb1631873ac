use leptos::prelude::*;

/// The places of a row and of whatever contains it, for [`Can`](crate::Can). One name or a `Vec` of them turns into
/// this, and so does a signal of either.
pub struct Places(Box<dyn Fn() -> Vec<String> + Send + Sync>);

// Programs may rely on these, which a signal inside would take away.
impl std::panic::UnwindSafe for Places {}
impl std::panic::RefUnwindSafe for Places {}

impl Places {
    /// Reactive. A signal that is gone names none.
    pub(crate) fn get(&self) -> Vec<String> {
        self.0()
    }
}

impl From<Vec<String>> for Places {
    fn from(places: Vec<String>) -> Self {
        Self(Box::new(move || places.clone()))
    }
}

impl From<String> for Places {
    fn from(place: String) -> Self {
        vec![place].into()
    }
}

impl From<&str> for Places {
    fn from(place: &str) -> Self {
        place.to_owned().into()
    }
}

macro_rules! from_signals {
    ($($signal:ident),*) => {$(
        impl From<$signal<String>> for Places {
            fn from(place: $signal<String>) -> Self {
                Self(Box::new(move || place.try_get().into_iter().collect()))
            }
        }

        impl From<$signal<Vec<String>>> for Places {
            fn from(places: $signal<Vec<String>>) -> Self {
                Self(Box::new(move || places.try_get().unwrap_or_default()))
            }
        }
    )*};
}

from_signals!(Signal, ReadSignal, RwSignal, Memo);

use std::sync::atomic::{AtomicU32, Ordering};

use leptos::{prelude::*, tachys::view::keyed::keyed};

/// Gives a view new elements. Leptos would reuse those of an earlier view of the same shape, with the text typed in them.
pub fn anew(view: AnyView) -> AnyView {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    keyed([(NEXT.fetch_add(1, Ordering::Relaxed), view)], |(key, _)| *key, |_, (_, view)| (|_| (), view)).into_any()
}

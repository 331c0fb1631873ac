//! Leptos compiles its machinery again for each closure's type. Through these, all the components share one copy.

use leptos::prelude::*;

/// A view that is drawn again whenever what it reads changes.
pub(crate) fn reactive(draw: impl Fn() -> AnyView + Send + 'static) -> AnyView {
    let draw: Box<dyn Fn() -> AnyView + Send> = Box::new(draw);
    draw.into_any()
}

/// An [`Effect`] that is told whether this is its first run.
pub(crate) fn effect(run: impl FnMut(bool) + 'static) {
    fn start(mut run: Box<dyn FnMut(bool)>) {
        Effect::new(move |earlier: Option<()>| run(earlier.is_none()));
    }
    start(Box::new(run));
}

/// The view, or else an empty one.
pub(crate) fn or_nothing(view: Option<AnyView>) -> AnyView {
    view.unwrap_or_else(|| ().into_any())
}

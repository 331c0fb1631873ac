//! Doing something once, and only what may be done.

use leptos::{html::Dialog, prelude::*, task::spawn_local};
use rolegate_leptos::Failure;

/// Calls a server function from a handler. A failure goes to `error`, and `done` runs only if its page is still there.
/// This is for what does no harm twice. Anything else takes a [`Task`].
pub fn run<T: 'static>(
    error: RwSignal<Option<Failure>>,
    call: impl Future<Output = Result<T, Failure>> + 'static,
    done: impl FnOnce(T) + 'static,
) {
    spawn_local(async move {
        let answer = call.await;
        if error.try_set(answer.as_ref().err().cloned()).is_none()
            && let Ok(value) = answer
        {
            done(value);
        }
    });
}

/// The action of one form or one button. While it is under way, starting it again does nothing.
#[derive(Clone, Copy)]
pub struct Task {
    error: RwSignal<Option<Failure>>,
    is_taken: StoredValue<bool>,
}

impl Task {
    pub fn new(error: RwSignal<Option<Failure>>) -> Self {
        Self { error, is_taken: StoredValue::new(false) }
    }

    /// As [`run`].
    pub fn run<T: 'static>(
        self,
        call: impl Future<Output = Result<T, Failure>> + 'static,
        done: impl FnOnce(T) + 'static,
    ) {
        self.run_once(call, move |value| {
            self.is_taken.try_set_value(false);
            done(value);
        });
    }

    /// For a control that is drawn anew once it has worked. Until then it stays spent.
    pub fn run_once<T: 'static>(
        self,
        call: impl Future<Output = Result<T, Failure>> + 'static,
        done: impl FnOnce(T) + 'static,
    ) {
        if self.is_taken.try_update_value(|is_taken| std::mem::replace(is_taken, true)) == Some(false) {
            let call = async move { call.await.inspect_err(|_| _ = self.is_taken.try_set_value(false)) };
            run(self.error, call, done);
        }
    }
}

/// Says what an action without a preview will do, and asks.
pub fn is_agreed(question: &str) -> bool {
    window().confirm_with_message(question).unwrap_or(false)
}

/// A button, which is disabled and says why if the viewer would be refused.
#[component]
pub fn Action(
    label: &'static str,
    obstacle: Option<String>,
    on_click: Callback<()>,
    #[prop(default = "quiet")] class: &'static str,
    /// For those who do not see its row.
    #[prop(optional)]
    spoken: Option<String>,
) -> impl IntoView {
    let is_barred = obstacle.is_some();
    view! { <button type="button" class=class aria-label=spoken disabled=is_barred title=obstacle on:click=move |_| on_click.run(())>{label}</button> }
        .into_any()
}

#[component]
pub fn Modal(
    #[prop(into)] title: Signal<&'static str>,
    #[prop(into)] is_open: Signal<bool>,
    on_cancel: Callback<()>,
    children: ChildrenFn,
) -> impl IntoView {
    let (dialog, is_open) = (NodeRef::<Dialog>::new(), Memo::new(move |_| is_open.get()));
    Effect::new(move || match (is_open.get(), dialog.get()) {
        (true, Some(dialog)) => drop(dialog.show_modal()),
        (false, Some(dialog)) => dialog.close(),
        _ => {}
    });
    let content = move || is_open.get().then(|| view! { <h2>{title}</h2>{untrack(|| children())} });
    view! { <dialog node_ref=dialog aria-label=title on:cancel=move |_: leptos::ev::Event| on_cancel.run(())>{content}</dialog> }
        .into_any()
}

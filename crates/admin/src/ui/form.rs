//! A form, and where the server's refusals go in it.

use std::{pin::Pin, str::FromStr};

use leptos::{context::Provider, ev::SubmitEvent, prelude::*, task::spawn_local};
use rolegate_leptos::{Code, Failure};
use wasm_bindgen::JsCast;

use super::acting::Task;
use crate::text::tf;

/// A field of a draft, with the name under which the server reports an error in it.
pub struct Bound<T: 'static> {
    pub name: &'static str,
    pub value: reactive_stores::Field<T>,
}

/// `bind!(user.email)` takes both from one word, so a misspelt field does not compile.
macro_rules! bind {
    ($draft:ident . $field:ident) => {
        $crate::ui::Bound { name: stringify!($field), value: $draft.$field().into() }
    };
}
pub(crate) use bind;

/// An empty box is no value.
pub fn optional(text: String) -> Option<String> {
    Some(text).filter(|text| !text.trim().is_empty())
}

/// Those of a [`LinesField`](super::LinesField) that are not blank.
pub fn lines(text: &str) -> Vec<String> {
    text.lines().map(str::trim).filter(|line| !line.is_empty()).map(Into::into).collect()
}

pub fn whole_number<N: FromStr>(text: &str, field: &str) -> Result<Option<N>, Failure> {
    let refusal = |_| Failure::new(Code::Invalid, tf("“{0}” is not a whole number that fits here.", &[text])).at(field);
    (!text.trim().is_empty()).then(|| text.trim().parse().map_err(refusal)).transpose()
}

/// False in what the server rendered, until the browser can react.
pub fn is_live() -> Signal<bool> {
    let is_live = RwSignal::new(false);
    Effect::new(move || is_live.set(true));
    is_live.into()
}

#[derive(Clone, Copy)]
pub struct FormState {
    pub error: RwSignal<Option<Failure>>,
    /// The fields that show their own errors.
    placed: StoredValue<Vec<&'static str>>,
    /// Keeps the ids of two forms on one page apart.
    id: &'static str,
    pub task: Task,
    /// Each looks up what is typed into one picker, if anything is.
    pickers: StoredValue<Vec<Callback<(), Option<Settling>>>>,
    is_settling: StoredValue<bool>,
}

/// Ends in whether the text meant something.
pub(super) type Settling = Pin<Box<dyn Future<Output = bool>>>;

impl FormState {
    pub fn new(id: &'static str) -> Self {
        let (error, (placed, pickers, is_settling)) = (RwSignal::new(None), Default::default());
        Self { error, placed, id, task: Task::new(error), pickers, is_settling }
    }

    pub(super) fn add_picker(self, settle: Callback<(), Option<Settling>>) {
        self.pickers.write_value().push(settle);
    }

    /// Goes on once each picker has turned what was typed into a choice. One that cannot says so, and stops it.
    pub fn once_settled(self, go_on: impl FnOnce() + 'static) {
        if self.is_settling.get_value() {
            return;
        }
        let open = Vec::from_iter(self.pickers.get_value().iter().filter_map(|settle| settle.try_run(())?));
        if open.is_empty() {
            return go_on();
        }
        self.is_settling.set_value(true);
        spawn_local(async move {
            let mut is_clear = true;
            for settling in open {
                is_clear &= settling.await;
            }
            if self.is_settling.try_set_value(false).is_none() && is_clear {
                go_on();
            }
        });
    }

    pub(super) fn current() -> Self {
        use_context().unwrap_or_else(|| Self::new("field"))
    }

    pub fn id_of(self, field: &str) -> String {
        format!("{}-{field}", self.id)
    }

    pub(super) fn error_in(self, field: &'static str) -> Signal<Option<Failure>> {
        self.placed.write_value().push(field);
        Signal::derive(move || self.error.get().filter(|failure| failure.field.as_deref() == Some(field)))
    }
}

/// The fields, any error that belongs to none of them, and the buttons. It is disabled until it can hear typing.
#[component]
pub fn Form(
    form: FormState,
    on_submit: Callback<()>,
    #[prop(optional)] submit_label: Option<&'static str>,
    #[prop(optional, into)] buttons: ViewFn,
    children: Children,
) -> impl IntoView {
    let is_live = is_live();
    let is_unplaced =
        move |failure: &Failure| !failure.field.as_deref().is_some_and(|name| form.placed.read_value().contains(&name));
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        form.once_settled(move || on_submit.run(()));
    };
    Effect::new(move || {
        let place = form.error.read().as_ref().and_then(|failure| failure.field.clone());
        let input = place.and_then(|name| document().get_element_by_id(&form.id_of(&name)));
        input.map(|input| input.unchecked_into::<web_sys::HtmlElement>().focus());
    });
    view! {
        <form class="form" id=form.id method="post" on:submit=submit>
            <fieldset class="fields" disabled=move || !is_live.get()>
                <Provider value=form>{children()}</Provider>
            </fieldset>
            <div class="form-end">
                <Alert error=Signal::derive(move || form.error.get().filter(is_unplaced)) />
                <div class="actions">{submit_label.map(|label| view! { <SubmitButton label /> })}{buttons.run()}</div>
            </div>
        </form>
    }
    .into_any()
}

#[component]
pub fn SubmitButton(label: &'static str) -> impl IntoView {
    let is_live = is_live();
    view! { <button type="submit" disabled=move || !is_live.get()>{label}</button> }.into_any()
}

#[component]
pub fn Alert(#[prop(into)] error: Signal<Option<Failure>>) -> impl IntoView {
    (move || error.get().map(|failure| view! { <p class="rg-error" role="alert">{failure.message}</p> })).into_any()
}

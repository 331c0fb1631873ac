//! A form's values, and the fields that edit them.

use leptos::prelude::*;
use rolegate_leptos::{Failure, anew};
use serde_json::{Map, Value};

use super::{Offer, picker};
use crate::{
    text::{t, tf},
    ui::{Console, alert, icon},
};

/// A field of an entity as text.
pub fn text(entity: &Value, name: &str) -> String {
    match &entity[name] {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

/// A list of keys. An assignment counts as its role.
pub fn strings(entity: &Value, name: &str) -> Vec<String> {
    let items = entity[name].as_array().into_iter().flatten();
    items.filter_map(|item| item.as_str().or(item["role"].as_str())).map(str::to_owned).collect()
}

/// What has been typed, in the shape of the policy file, and what the server last said about it.
#[derive(Clone, Copy)]
pub struct Draft {
    pub value: RwSignal<Value>,
    pub error: RwSignal<Option<Failure>>,
    /// The fields that show their own errors.
    fields: StoredValue<Vec<&'static str>>,
    /// Keeps the ids of two forms on one page apart.
    id: &'static str,
}

impl Draft {
    pub fn new(id: &'static str, value: Value) -> Self {
        let value = if value.is_object() { value } else { Value::Object(Map::new()) };
        Self { value: RwSignal::new(value), error: RwSignal::new(None), fields: StoredValue::default(), id }
    }

    pub fn text(self, name: &str) -> String {
        text(&self.value.read(), name)
    }

    pub fn typed(self, name: &str) -> String {
        text(&self.value.read_untracked(), name)
    }

    pub fn strings(self, name: &str) -> Vec<String> {
        strings(&self.value.read(), name)
    }

    /// Null removes the field.
    pub fn set(self, name: &str, value: impl Into<Value>) {
        let value = value.into();
        if let Some(fields) = self.value.write().as_object_mut() {
            if value.is_null() {
                fields.remove(name)
            } else {
                fields.insert(name.to_owned(), value)
            };
        }
    }

    /// Puts a key into a list, or takes it out.
    pub fn toggle(self, name: &str, key: &str, is_listed: bool) {
        let mut keys = strings(&self.value.read_untracked(), name);
        keys.retain(|other| other != key);
        keys.extend(is_listed.then(|| key.to_owned()));
        self.set(name, keys);
    }

    pub fn field(self, name: &'static str, label: &'static str) -> Field {
        self.fields.write_value().push(name);
        Field { draft: self, name, label, hint: "" }
    }

    /// The fields, any error that belongs to none of them, and the buttons. It is disabled until it can hear typing.
    pub fn form(
        self,
        fields: Vec<AnyView>,
        submit_label: &'static str,
        buttons: AnyView,
        on_submit: Callback<()>,
    ) -> AnyView {
        let is_hydrated = Console::get().is_hydrated;
        let is_unplaced = move |failure: &Failure| {
            !failure.field.as_deref().is_some_and(|name| self.fields.read_value().contains(&name))
        };
        let submit = move |event: leptos::ev::SubmitEvent| {
            event.prevent_default();
            on_submit.run(());
        };
        Effect::new(move || {
            let place = self.error.read().as_ref().and_then(|failure| failure.field.clone());
            let input = place.and_then(|name| document().get_element_by_id(&format!("{}-{name}", self.id)));
            input.map(|input| wasm_bindgen::JsCast::unchecked_into::<web_sys::HtmlElement>(input).focus());
        });
        let button = (!submit_label.is_empty()).then(|| {
            view! {
                <button type="submit" disabled=move || !is_hydrated.get()>
                    {submit_label}
                </button>
            }
        });
        let form = view! {
            <form class="form" id=self.id method="post" on:submit=submit>
                <fieldset class="fields" disabled=move || !is_hydrated.get()>
                    {fields}
                </fieldset>
                <div class="form-end">
                    {alert(Signal::derive(move || self.error.get().filter(is_unplaced)))}
                    <div class="actions">{button}{buttons}</div>
                </div>
            </form>
        };
        anew(form.into_any())
    }
}

#[derive(Clone, Copy)]
pub struct Field {
    draft: Draft,
    name: &'static str,
    label: &'static str,
    hint: &'static str,
}

impl Field {
    pub fn hint(self, hint: &'static str) -> Self {
        Self { hint, ..self }
    }

    pub fn id(self) -> String {
        format!("{}-{}", self.draft.id, self.name)
    }

    fn error(self) -> Signal<Option<Failure>> {
        Signal::derive(move || self.draft.error.get().filter(|failure| failure.field.as_deref() == Some(self.name)))
    }

    fn notes(self) -> AnyView {
        let hint = (!self.hint.is_empty()).then(|| view! { <p class="hint">{self.hint}</p> });
        view! { <div id=format!("{}-notes", self.id())>{hint}{alert(self.error())}</div> }.into_any()
    }

    /// The label, the hint and the error around a control that has this field's id.
    pub fn around(self, control: AnyView) -> AnyView {
        view! {
            <div class="field">
                <label for=self.id()>{self.label}</label>
                {control}
                {self.notes()}
            </div>
        }
        .into_any()
    }

    fn input(
        self,
        kind: &'static str,
        autocomplete: &'static str,
        initial: String,
        read: fn(String) -> Value,
    ) -> AnyView {
        let error = self.error();
        let input = view! {
            <input
                id=self.id()
                type=kind
                value=initial
                autocomplete=autocomplete
                spellcheck="false"
                aria-describedby=format!("{}-notes", self.id())
                aria-invalid=move || error.read().is_some().then_some("true")
                on:input=move |event| self.draft.set(self.name, read(event_target_value(&event)))
            />
        };
        self.around(input.into_any())
    }

    pub fn text(self) -> AnyView {
        self.input("text", "off", self.draft.typed(self.name), Value::String)
    }

    pub fn password(self, autocomplete: &'static str) -> AnyView {
        self.input("password", autocomplete, String::new(), Value::String)
    }

    pub fn number(self) -> AnyView {
        self.input("number", "off", self.draft.typed(self.name), |text| text.parse::<i64>().ok().into())
    }

    /// A list of words with commas or spaces between them.
    pub fn words(self) -> AnyView {
        let initial = strings(&self.draft.value.read_untracked(), self.name).join(", ");
        self.input("text", "off", initial, |text| {
            text.split([',', '，', ' ']).filter(|word| !word.is_empty()).collect()
        })
    }

    pub fn checkbox(self) -> AnyView {
        let is_on = self.draft.value.read_untracked()[self.name] == true;
        let change = move |event| self.draft.set(self.name, event_target_checked(&event));
        view! {
            <div class="field">
                <label class="check">
                    <input id=self.id() type="checkbox" checked=is_on on:change=change />
                    {self.label}
                </label>
                {self.notes()}
            </div>
        }
        .into_any()
    }

    /// Pairs of a value and its label.
    pub fn select(self, options: &[(&'static str, &'static str)]) -> AnyView {
        let chosen = self.draft.typed(self.name);
        let option = |&(value, label): &(&'static str, &'static str)| {
            view! {
                <option value=value selected=chosen == value>
                    {label}
                </option>
            }
        };
        let change = move |event| self.draft.set(self.name, event_target_value(&event));
        self.around(
            view! {
                <select id=self.id() on:change=change>
                    {options.iter().map(option).collect_view()}
                </select>
            }
            .into_any(),
        )
    }

    /// One key, picked or typed.
    pub fn pick(self, offer: impl Into<Signal<Offer>>) -> AnyView {
        let set = Callback::new(move |key: String| self.draft.set(self.name, (!key.is_empty()).then_some(key)));
        self.around(picker(self.id(), offer.into(), Some(self.draft.typed(self.name)), set))
    }

    pub fn pick_several(self, offer: impl Into<Signal<Offer>>) -> AnyView {
        let Self { draft, name, .. } = self;
        let keys = Memo::new(move |_| draft.strings(name));
        let chip = move |key: String| {
            let (label, removed) = (tf("Remove {0}", &[&key]), key.clone());
            view! {
                <span class="chip">
                    {key}<button type="button" aria-label=label on:click=move |_| draft.toggle(name, &removed, false)>
                        {icon("remove")}
                    </button>
                </span>
            }
        };
        let add = Callback::new(move |key: String| draft.toggle(name, &key, true));
        let chosen = view! {
            <div class="chips" role="group" aria-label=t("Chosen")>
                {move || keys.get().into_iter().map(chip).collect_view()}
            </div>
        };
        self.around((picker(self.id(), offer.into(), None, add), chosen).into_any())
    }
}

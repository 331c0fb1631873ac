//! A text box with a list that is searched as one types.

use std::pin::Pin;

use leptos::{either::EitherOf3, ev::KeyboardEvent, html::Input, prelude::*, task::spawn_local};
use rolegate_leptos::Failure;

use super::{
    focus::{focus, reveal},
    form::{FormState, Settling},
};
use crate::text::{t, tf};

#[derive(Clone)]
pub struct Suggestion {
    pub value: String,
    pub title: String,
    pub detail: Option<String>,
}

pub type Search = Pin<Box<dyn Future<Output = Result<Vec<Suggestion>, Failure>>>>;

/// The positions of the suggestions that a text names: the one with just that key, or else all with it as key or title.
fn named_by(text: &str, found: &[Suggestion]) -> Vec<usize> {
    if let Some(position) = found.iter().position(|it| it.value == text.trim()) {
        return vec![position];
    }
    let fold = |text: &str| String::from(js_sys::JsString::from(text.trim()).normalize("NFKC")).to_lowercase();
    let text = fold(text);
    (0..found.len()).filter(|at| [&found[*at].value, &found[*at].title].iter().any(|name| fold(name) == text)).collect()
}

#[component]
pub fn Combobox(
    #[prop(into)] id: String,
    search: Callback<String, Search>,
    on_pick: Callback<String>,
    /// With it, the box holds one value and reports whatever is typed. Without, it empties after each pick.
    #[prop(optional_no_strip)]
    value: Option<Signal<String>>,
    /// Whether Enter picks the typed text when nothing is suggested. Otherwise it picks only what is.
    #[prop(optional)]
    takes_text: bool,
    /// For a box that has no `<label>`.
    #[prop(optional_no_strip)]
    label: Option<&'static str>,
) -> impl IntoView {
    let (keeps_text, scratch) = (value.is_some(), RwSignal::new(String::new()));
    let typed = value.unwrap_or(scratch.into());
    // `None` while the list is closed.
    let found = RwSignal::new(None::<Result<Vec<Suggestion>, Failure>>);
    let has_choices = move || found.with(|open| matches!(open, Some(Ok(found)) if !found.is_empty()));
    // Only the answer to the latest search is shown.
    let (active, searches) = (RwSignal::new(0), StoredValue::new(0_u32));
    let close = move || {
        searches.try_update_value(|count| *count += 1);
        found.try_set(None);
    };
    let (input, complaint, is_unpicked) =
        (NodeRef::<Input>::new(), RwSignal::new(None::<String>), StoredValue::new(false));
    let choose = Callback::new(move |value: String| {
        scratch.set(String::new());
        is_unpicked.set_value(false);
        complaint.set(None);
        close();
        on_pick.run(value);
    });
    let look_up = move |text: String, was_entered: bool| {
        *searches.write_value() += 1;
        let (this_one, answer) = (searches.get_value(), untrack(|| search.run(text.clone())));
        spawn_local(async move {
            let answer = answer.await;
            let offered = answer.as_deref().unwrap_or_default();
            let named = named_by(&text, offered);
            match (&named[..], offered) {
                _ if searches.try_get_value() != Some(this_one) => {}
                ([only], _) if was_entered => choose.run(offered[*only].value.clone()),
                (_, [first, ..]) if was_entered && !takes_text => choose.run(first.value.clone()),
                (_, []) if was_entered && takes_text => choose.run(text),
                _ => {
                    active.set(named.first().copied().unwrap_or(0));
                    found.set(Some(answer));
                }
            }
        });
    };
    let settle = move |()| -> Option<Settling> {
        let text = typed.get_untracked().trim().to_owned();
        let input = input.get_untracked().filter(|input| input.offset_parent().is_some())?;
        (is_unpicked.get_value() && !text.is_empty()).then_some(())?;
        let answer = untrack(|| search.run(text.clone()));
        Some(Box::pin(async move {
            let answer = answer.await;
            let offered = answer.as_deref().unwrap_or_default();
            let objection = match named_by(&text, offered)[..] {
                // What it is picked for may do without the right to search, and the server names a wrong key.
                [] if answer.is_err() || keeps_text => return choose.try_run(text).is_some(),
                [only] => return choose.try_run(offered[only].value.clone()).is_some(),
                [] => tf("“{0}” is not among the choices. Pick one from the list, or empty the box.", &[&text]),
                _ => tf("Several are called “{0}”. Pick one from the list.", &[&text]),
            };
            complaint.try_set(Some(objection));
            focus(&input);
            false
        }))
    };
    use_context::<FormState>().inspect(|form| form.add_picker(Callback::new(settle)));
    let search = move |text| look_up(text, false);
    let on_input = move |event| {
        let text = event_target_value(&event);
        found.set(None);
        complaint.set(None);
        is_unpicked.set_value(true);
        if keeps_text {
            on_pick.run(text.clone())
        } else {
            scratch.set(text.clone())
        }
        search(text);
    };
    let on_key = move |event: KeyboardEvent| {
        let open = found.get_untracked().map(Result::unwrap_or_default);
        let (count, text) = (open.as_ref().map_or(0, Vec::len), typed.get_untracked());
        match (event.key().as_str(), open) {
            _ if event.is_composing() => return,
            ("ArrowDown", None) => search(text),
            ("ArrowDown", _) if count > 0 => active.update(|index| *index = (*index + 1) % count),
            ("ArrowUp", _) if count > 0 => active.update(|index| *index = (*index + count - 1) % count),
            ("Enter", Some(open)) if count > 0 => {
                open.get(active.get_untracked()).into_iter().for_each(|choice| choose.run(choice.value.clone()))
            }
            ("Enter", Some(_)) if takes_text && !text.trim().is_empty() => choose.run(text),
            // It came before the answer.
            ("Enter", None) if !keeps_text && !text.trim().is_empty() => look_up(text, true),
            ("Enter", _) if !keeps_text => {}
            // A box that is all there is to its dialog lets that close too.
            ("Escape", Some(_)) if takes_text || keeps_text => close(),
            _ => return,
        }
        event.prevent_default();
    };
    let list_id = StoredValue::new(format!("{id}-choices"));
    Effect::new(move || {
        let highlighted = has_choices().then(|| format!("{}-{}", list_id.get_value(), active.get()));
        request_animation_frame(move || _ = highlighted.as_deref().and_then(reveal));
    });
    view! {
        <div class="picker">
            <input
                node_ref=input
                aria-invalid=move || complaint.read().is_some().then_some("true")
                id=id
                role="combobox"
                autocomplete="off"
                placeholder=label.unwrap_or(t("Type to search"))
                aria-label=label
                aria-autocomplete="list"
                aria-controls=list_id.get_value()
                aria-expanded=move || found.read().is_some().to_string()
                aria-activedescendant=move || has_choices().then(|| format!("{}-{}", list_id.get_value(), active.get()))
                value=typed.get_untracked()
                prop:value=typed
                on:input=on_input
                on:click=move |_| search(if keeps_text { String::new() } else { typed.get_untracked() })
                on:blur=move |_| close()
                on:keydown=on_key
            />
            {move || found.get().map(|found| view! { <Choices id=list_id.get_value() found active choose takes_text /> })}
            {move || complaint.get().map(|text| view! { <p class="rg-error" role="alert">{text}</p> })}
        </div>
    }
    .into_any()
}

#[component]
fn Choices(
    id: String,
    found: Result<Vec<Suggestion>, Failure>,
    active: RwSignal<usize>,
    choose: Callback<String>,
    takes_text: bool,
) -> impl IntoView {
    let list_id = id.clone();
    let option = move |(index, Suggestion { value, title, detail }): (usize, Suggestion)| {
        let is_active = move || (active.get() == index).to_string();
        view! {
            <li id=format!("{list_id}-{index}") role="option" aria-selected=is_active on:click=move |_| choose.run(value.clone())>
                {title}" "<small>{detail}</small>
            </li>
        }
    };
    match found {
        Ok(found) if found.is_empty() => {
            EitherOf3::A(view! { <p class="choices" id=id role="status">{t("Nothing to choose")}</p> })
        }
        // The press is ignored, so that the box keeps the focus and the list stays for the click.
        Ok(found) => EitherOf3::B(view! {
            <ul class="choices" id=id role="listbox" aria-label=t("Choices") on:mousedown=|event| event.prevent_default()>
                {found.into_iter().enumerate().map(option).collect_view()}
            </ul>
        }),
        Err(failure) => EitherOf3::C(view! {
            <div class="choices" id=id>
                <p class="rg-error" role="alert">{failure.message}</p>
                {takes_text.then(|| view! { <p class="hint">{t("You can still type a key and press Enter.")}</p> })}
            </div>
        }),
    }
}

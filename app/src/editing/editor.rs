//! The page that creates or changes one entity.

use leptos::prelude::*;
use rolegate_core::{Kind, report::Record};
use rolegate_leptos::use_rbac;
use serde_json::Value;

use super::{Area, Draft, Saver, Step, Submission, read_entity};
use crate::{
    pages::history,
    text::t,
    ui::{Address, button, loaded_page, page},
};

type Prepare = Callback<Value, (Value, Vec<Step>)>;

/// What a page's own fields and panels have to work with.
#[derive(Clone)]
pub struct Editing {
    pub area: Area,
    pub draft: Draft,
    /// `None` for a new entity.
    pub record: Option<Record>,
    /// Turns the typed entity into what is saved, and gives any further steps.
    pub prepare: StoredValue<Option<Prepare>>,
}

/// At `…/new` it starts from `blank`, and at `…/edit?key=` from that entity. `panels` go below the form of an
/// existing one.
pub fn editor(
    area: Area,
    new_title: &'static str,
    blank: Value,
    fields: fn(&Editing) -> Vec<AnyView>,
    panels: fn(&Record) -> Vec<AnyView>,
) -> AnyView {
    let address = Address::new();
    let start = move |value, record| Editing {
        area,
        draft: Draft::new("entity", value),
        record,
        prepare: StoredValue::new(None),
    };
    let back = view! {
        <a class="back" href=area.path>
            {list_name(area)}
        </a>
    };
    if leptos_router::hooks::use_location().pathname.read_untracked().ends_with("/new") {
        return (back, page(new_title, "", ().into_any(), vec![form(start(blank, None), fields, address)])).into_any();
    }
    // Loads again after an undo on this page, which is the only save that stays on it.
    let undos = RwSignal::new(0);
    let show = move |record: Record| {
        let about = if record.builtin { t("This is built in and cannot be changed.") } else { "" };
        let mut content = vec![form(start(record.entity.clone(), Some(record.clone())), fields, address)];
        content.extend(panels(&record));
        content.push(history(area.kind, &record.key, Callback::new(move |()| *undos.write() += 1)));
        page(&record.key, about, ().into_any(), content)
    };
    (back, loaded_page(move || (address.get("key"), undos.get()), move |(key, _)| read_entity(area.kind, key), show))
        .into_any()
}

fn list_name(area: Area) -> &'static str {
    match area.kind {
        Kind::User => t("All users"),
        Kind::Role => t("All roles"),
        Kind::Group => t("All groups"),
        Kind::Department => t("All departments"),
        Kind::Constraint => t("All constraints"),
        _ => t("All permissions"),
    }
}

fn form(editing: Editing, fields: fn(&Editing) -> Vec<AnyView>, address: Address) -> AnyView {
    let (saver, rbac, fields) = (Saver::get(), use_rbac(), fields(&editing));
    let Editing { area, draft, record, prepare } = editing;
    let (kind, is_builtin) = (area.kind, record.as_ref().is_some_and(|record| record.builtin));
    let existing = StoredValue::new(record.map(|record| (record.key, record.etag)));
    let is_new = existing.read_value().is_none();
    let back = Callback::new(move |()| address.go(area.path));
    let save = Callback::new(move |()| {
        let typed = draft.value.get_untracked();
        let (mut entity, more) =
            prepare.get_value().map_or_else(|| (typed.clone(), Vec::new()), |prepare| prepare.run(typed.clone()));
        let password = entity
            .as_object_mut()
            .and_then(|fields| fields.remove("password"))
            .and_then(|password| password.as_str().map(str::to_owned));
        if entity[kind.key_field()].is_null() && kind != Kind::Public {
            entity[kind.key_field()] = "".into();
        }
        let step = match existing.get_value() {
            Some((key, etag)) => Step::Update { kind, key, entity, etag },
            None => Step::Create { kind, entity, password: password.filter(|password| !password.is_empty()) },
        };
        saver.save(Submission::Steps([step].into_iter().chain(more).collect()), Some(draft.error), back);
    });
    let delete = move || {
        let steps = existing.get_value().map(|(key, _)| Step::Delete { kind, key });
        saver.save(Submission::Steps(steps.into_iter().collect()), None, back);
    };
    let is_locked = move || is_builtin || !rbac.can(area.group, if is_new { "add" } else { "edit" });
    let is_hydrated = crate::ui::Console::get().is_hydrated;
    let buttons = view! {
        {move || {
            (!is_locked())
                .then(|| {
                    view! {
                        <button type="submit" disabled=move || !is_hydrated.get()>
                            {if is_new { t("Create") } else { t("Save") }}
                        </button>
                    }
                })
        }}
        <a class="button" href=area.path>
            {move || if is_locked() { t("Back") } else { t("Cancel") }}
        </a>
        {(!is_new && !is_builtin).then(|| area.can("delete", move || button("quiet delete", t("Delete"), delete)))}
    };
    draft.form(
        vec![view! { <fieldset disabled=is_locked>{fields}</fieldset> }.into_any()],
        "",
        buttons.into_any(),
        save,
    )
}

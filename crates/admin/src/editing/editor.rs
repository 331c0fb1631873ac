//! The page that creates or changes one entity.

use leptos::{context::Provider, either::EitherOf3, prelude::*};
use reactive_stores::Store;
use rolegate_core::Kind;
use rolegate_core::internal::builtin;
use rolegate_leptos::{Can, Failure, use_rbac};

use super::{
    area::Area,
    conflict::KeepMine,
    entry::{AnyEntity, Entry},
    picker::KnownTitles,
    saver::Saver,
    server::read_entity,
    submission::{Step, Submission},
    workspace::Workspace,
};
use crate::{
    text::t,
    ui::{Action, Address, Form, FormState, Link, Loaded, Page, SubmitButton, Tabs, guard_unsaved},
};

/// What a tab is about.
pub struct Opened {
    pub key: String,
    /// For after a change to the entity that was not made in its form.
    pub reload: Callback<()>,
}

/// A part of an existing entity's page beside its form. It loads when it is opened.
#[derive(Clone, Copy)]
pub struct Tab {
    /// In the URL.
    name: &'static str,
    title: &'static str,
    /// The built-in group whose `show` it takes.
    needs: Option<&'static str>,
    content: Callback<Opened, AnyView>,
}

impl Tab {
    pub fn new<V: IntoView + 'static>(
        name: &'static str,
        title: &'static str,
        content: impl Fn(Opened) -> V + Send + Sync + 'static,
    ) -> Self {
        Self { name, title, needs: None, content: Callback::new(move |opened| content(opened).into_any()) }
    }

    pub fn needing(self, group: &'static str) -> Self {
        Self { needs: Some(group), ..self }
    }
}

/// Whether a draft differs from what it started as.
pub fn is_edited<D: Clone + PartialEq + Send + Sync + 'static>(draft: Store<D>) -> Signal<bool> {
    let start = draft.get_untracked();
    Signal::derive(move || draft.try_with(|now| *now != start).unwrap_or(false))
}

/// What the form on an editor's page has to know.
#[derive(Clone, Copy)]
struct Editing {
    area: Area,
    /// `None` for a new entity.
    existing: StoredValue<Option<Entry>>,
    is_edited: StoredValue<Signal<bool>>,
    /// What the form starts from instead, once its edits have been carried over to a newer entity.
    merged: RwSignal<Option<AnyEntity>>,
}

/// Opens the entity in the `key` parameter. When it creates one, `copy` may name another to start from. `children`
/// gets that entity, and makes an [`EntityForm`].
#[component]
pub fn Editor<Fields: Fn(Option<Entry>) -> V + Send + Sync + 'static, V: IntoView + 'static>(
    area: Area,
    creates: bool,
    new_title: &'static str,
    #[prop(optional)] tabs: Vec<Tab>,
    /// Beside the heading of an existing entity.
    #[prop(optional)]
    actions: Option<Callback<Entry, AnyView>>,
    children: Fields,
) -> impl IntoView {
    let fields = Callback::new(move |entry| children(entry).into_any());
    editor(area, creates.then_some(new_title), StoredValue::new(tabs), actions, fields)
}

fn editor(
    area: Area,
    new_title: Option<&'static str>,
    tabs: StoredValue<Vec<Tab>>,
    actions: Option<Callback<Entry, AnyView>>,
    fields: Callback<Option<Entry>, AnyView>,
) -> AnyView {
    let content = move |copy: Option<String>| {
        let (address, reloads) = (Address::new(), RwSignal::new(0));
        let editing = move |existing| Editing {
            area,
            existing: StoredValue::new(existing),
            is_edited: StoredValue::default(),
            merged: RwSignal::new(None),
        };
        let form = move |editing: Editing, start: Option<Entry>| {
            let titles = KnownTitles(start.as_ref().map(|entry| entry.role_titles.clone()).unwrap_or_default());
            view! { <Provider value=editing><Provider value=titles>{fields.run(start)}</Provider></Provider> }
        };
        let new_page = move |title, start| {
            let about = if untrack(|| area.may(builtin::ADD)) {
                ""
            } else {
                t("Changing this needs the permission “rolegate.policy:escalate”.")
            };
            view! { <Page title about>{form(editing(None), start)}</Page> }
        };
        let existing_page = move |entry: Entry| {
            let (editing, key, saver) =
                (editing(Some(entry.clone())), StoredValue::new(entry.key.clone()), Saver::current());
            let reload = Callback::new(move |()| match saver.key_now(area.kind, &key.read_value()) {
                // An edited form stays. Saving it is then refused as stale, which loses nothing either.
                _ if editing.is_edited.get_value().get_untracked() => {}
                Some(now) if now == *key.read_value() => *reloads.write() += 1,
                Some(now) => address.set(&[("key", &now)]),
                None => address.go(&area.way_back()),
            });
            let about = match &entry.barred.edit {
                _ if entry.builtin => t("This is built in and cannot be changed.").to_owned(),
                obstacle => obstacle
                    .clone()
                    .filter(|_| untrack(|| use_rbac().can(area.group(), builtin::EDIT)))
                    .unwrap_or_default(),
            };
            let current = move || {
                let (merged, saved) = (editing.merged.get(), editing.existing.get_value()?);
                Some(untrack(|| form(editing, Some(Entry { entity: merged.unwrap_or(saved.entity.clone()), ..saved }))))
            };
            view! {
                <Page title=key.get_value() about actions=move || actions.map(|actions| actions.run(entry.clone()))>
                    <Tabbed area key tabs=tabs.get_value() reload>{current}</Tabbed>
                </Page>
            }
        };
        let load = move |(key, _): (String, u32)| read_entity(area.kind, key);
        match (new_title, copy) {
            (Some(title), None) => EitherOf3::A(new_page(title, None)),
            (Some(title), Some(key)) => EitherOf3::B(view! {
                <Loaded source=move || (key.clone(), 0) fetch=load is_page=true children=move |entry| new_page(title, Some(entry)) />
            }),
            (None, _) => EitherOf3::C(view! {
                <Loaded source=move || (address.get("key"), reloads.get()) fetch=load is_page=true children=existing_page />
            }),
        }
    };
    let address = Address::new();
    let copy = Memo::new(move |_| address.optional("copy"));
    let needed: &[&str] = if new_title.is_some() { &[builtin::ADD] } else { &[builtin::SHOW] };
    view! {
        <Workspace group=area.group() actions=needed>
            <Link class="back" href=area.way_back()>{list_name(area.kind)}</Link>
            {move || {
                let copy = copy.get();
                untrack(|| content(copy))
            }}
        </Workspace>
    }
    .into_any()
}

fn list_name(kind: Kind) -> &'static str {
    match kind {
        Kind::User => t("All users"),
        Kind::Role => t("All roles"),
        Kind::Group => t("All groups"),
        Kind::Department => t("All departments"),
        Kind::Constraint => t("All constraints"),
        Kind::App => t("All apps"),
        _ => t("All permissions"),
    }
}

/// The form is the first tab. It is only hidden under the others, so it keeps what was typed.
#[component]
fn Tabbed(
    area: Area,
    key: StoredValue<String>,
    tabs: Vec<Tab>,
    reload: Callback<()>,
    children: Children,
) -> impl IntoView {
    let (address, rbac) = (Address::new(), use_rbac());
    let tabs: Vec<Tab> =
        tabs.into_iter().filter(|tab| tab.needs.is_none_or(|group| rbac.can(group, builtin::SHOW))).collect();
    let names = [("", t("Details"))].into_iter().chain(tabs.iter().map(|tab| (tab.name, tab.title)));
    let links: Vec<_> = names.map(|(name, title)| (title, area.tab_link(&key.read_value(), name))).collect();
    let tabs = StoredValue::new(tabs);
    let open = Memo::new(move |_| tabs.read_value().iter().position(|tab| tab.name == address.get("tab")));
    let current = Signal::derive(move || open.get().map_or(0, |position| position + 1));
    let content = move || {
        let tab = *tabs.read_value().get(open.get()?)?;
        Some(untrack(|| tab.content.run(Opened { key: key.get_value(), reload })))
    };
    view! {
        {(links.len() > 1).then(|| view! { <Tabs links current /> })}
        <div class="panel" hidden=move || open.get().is_some()>{children()}</div>
        <div class="panel">{content}</div>
    }
}

#[component]
pub fn EntityForm(
    is_edited: Signal<bool>,
    /// Makes the entity from the draft.
    finish: Callback<(), Result<AnyEntity, Failure>>,
    /// The steps that make a new one, where that takes more than the entity.
    #[prop(optional)]
    create: Option<Callback<AnyEntity, Vec<Step>>>,
    children: Children,
) -> impl IntoView {
    let Editing { area, existing, is_edited: of_page, merged } = use_context()?;
    let (saver, address, form) = (Saver::current(), Address::new(), FormState::new("entity"));
    let is_merged = merged.read_untracked().is_some();
    let is_edited = Signal::derive(move || is_merged || is_edited.get());
    of_page.set_value(is_edited);
    guard_unsaved(is_edited);
    // As the form makes it when nothing is typed, since it spells out what a saved entity leaves out.
    let base = match is_merged {
        true => existing.get_value().map(|entry| entry.entity),
        false => untrack(|| finish.run(())).ok(),
    };
    let edit = Callback::new(move |()| Some((existing.get_value()?.key, base.clone()?, finish.run(()).ok()?)));
    let on_merged = Callback::new(move |(theirs, both)| {
        existing.set_value(Some(theirs));
        merged.set(Some(both));
    });
    let back = Callback::new(move |()| {
        address.go(&if existing.read_value().is_some() { area.way_back() } else { area.path() })
    });
    let steps = move |entity| match (existing.get_value(), create) {
        (Some(Entry { key, etag, .. }), _) => vec![Step::Update { key, entity, etag }],
        (None, Some(create)) => create.run(entity),
        (None, None) => vec![Step::Create { entity, password: None }],
    };
    let on_submit = Callback::new(move |()| match untrack(|| finish.run(()).map(steps)) {
        Ok(steps) => saver.save_then(Submission::Steps(steps), Some(form.error), back),
        Err(failure) => form.error.set(Some(failure)),
    });
    let act = move |step: fn(Kind, String) -> Step| {
        Callback::new(move |()| {
            _ = existing.get_value().map(|entry| saver.save_then(step(area.kind, entry.key).into(), None, back))
        })
    };
    let (delete, stop) =
        (act(|kind, key| Step::Delete { kind, key }), act(|kind, key| Step::SetEnabled { kind, key, enabled: false }));
    let is_so = move |test: fn(&Entry) -> bool| existing.read_value().as_ref().is_some_and(test);
    let (is_new, is_barred) =
        (existing.read_value().is_none(), is_so(|entry| entry.builtin || entry.barred.edit.is_some()));
    let (is_for_good, may_stop) =
        (is_new || is_so(|entry| entry.builtin || entry.is_default_app()), is_so(Entry::may_only_be_stopped));
    let is_locked = Memo::new(move |_| is_barred || !area.may(if is_new { builtin::ADD } else { builtin::EDIT }));
    let buttons = move || {
        view! {
            <Show when=move || !is_locked.get()><SubmitButton label=if is_new { t("Create") } else { t("Save") } /></Show>
            <KeepMine error=form.error edit on_merged />
            {may_stop.then(|| view! { <Action class="" label=t("Disable") obstacle=None on_click=stop /> })}
            <Link class="button" href=area.way_back()>{move || if is_locked.get() { t("Back") } else { t("Cancel") }}</Link>
            <Show when=move || !is_for_good>
                <Can group=area.group() action=builtin::DELETE>
                    <Action class="quiet delete" label=t("Delete") obstacle=existing.get_value().and_then(|entry| entry.barred.delete) on_click=delete />
                </Can>
            </Show>
        }
    };
    Some(view! { <Form form on_submit buttons><fieldset disabled=is_locked>{children()}</fieldset></Form> })
}

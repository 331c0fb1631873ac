//! A table of entities that searches, sorts and pages on the server.

use leptos::prelude::*;
use rolegate_core::{Kind, Page, report::Record};
use rolegate_leptos::{Can, use_rbac};

use super::{Saver, Step, Submission, server::list_entities, text};
use crate::{
    text::{t, tf},
    ui::{
        Address, Console, badge, button, empty, heading, icon, link, loaded, page, pager, search_box, table, window_at,
    },
};

/// Where one kind of entity is managed.
#[derive(Clone, Copy)]
pub struct Area {
    pub kind: Kind,
    pub path: &'static str,
    /// The built-in group whose actions show the buttons.
    pub group: &'static str,
}

impl Area {
    pub fn is_staff(self) -> bool {
        self.group == "rolegate.staff"
    }

    /// In the staff area, the viewer, who owns everything there.
    pub fn owner(self) -> Option<String> {
        untrack(|| use_rbac().session()).filter(|_| self.is_staff()).map(|session| session.user.username)
    }

    pub fn edit_link(self, key: &str) -> String {
        link(&format!("{}/edit", self.path), &[("key", key)])
    }

    /// Shown while the viewer holds this action here.
    pub fn can(self, action: &'static str, content: impl Fn() -> AnyView + Send + Sync + 'static) -> AnyView {
        let content: ChildrenFn = std::sync::Arc::new(content);
        view! {
            <Can group=self.group action=action>
                {content()}
            </Can>
        }
        .into_any()
    }
}

#[derive(Clone, Copy)]
pub struct Column {
    pub title: &'static str,
    /// What the server sorts by. Empty if it cannot.
    pub sort: &'static str,
    pub cell: fn(Area, &Record) -> AnyView,
}

/// A link to the entity.
pub fn name_cell(area: Area, record: &Record) -> AnyView {
    let builtin = record.builtin.then(|| badge("", t("Built in")));
    view! {
        <a class="name" href=area.edit_link(&record.key)>
            {record.key.clone()}
        </a>
        " "
        {builtin}
    }
    .into_any()
}

pub fn status_cell(area: Area, record: &Record) -> AnyView {
    match record.entity["enabled"] == false {
        true => badge("bad", t("Disabled")),
        false if area.kind == Kind::User && !record.has_password => badge("", t("No password")),
        false => badge("good", t("Enabled")),
    }
}

impl Column {
    pub fn new(title: &'static str, sort: &'static str, cell: fn(Area, &Record) -> AnyView) -> Self {
        Self { title, sort, cell }
    }

    pub fn key() -> Self {
        Self::new(t("Key"), "key", name_cell)
    }

    pub fn title() -> Self {
        Self::new(t("Title"), "title", |_, record| text(&record.entity, "title").into_any())
    }

    fn heading(self, address: Address) -> AnyView {
        if self.sort.is_empty() {
            return heading(self.title);
        }
        let current = address.optional("sort").unwrap_or_else(|| "key".into());
        let order = (current.trim_start_matches('-') == self.sort).then_some(if current == self.sort {
            "ascending"
        } else {
            "descending"
        });
        let next = if current == self.sort { format!("-{current}") } else { self.sort.to_owned() };
        view! {
            <th scope="col" aria-sort=order>
                {button("sort", self.title, move || address.set(&[("sort", &next)]))}
            </th>
        }
        .into_any()
    }
}

pub struct Listing {
    pub area: Area,
    pub title: &'static str,
    pub about: &'static str,
    pub add_label: &'static str,
    /// What to do about an empty list.
    pub advice: &'static str,
    pub columns: Vec<Column>,
    /// Goes between the heading and the search box.
    pub above: AnyView,
    /// Goes beside the search box.
    pub filters: AnyView,
}

const FILTERS: [&str; 4] = ["role", "department", "group", "owner"];

impl Listing {
    pub fn view(self) -> AnyView {
        let Self { area, title, about, add_label, advice, columns, above, filters } = self;
        let (address, console, rbac, owner) = (Address::new(), Console::get(), use_rbac(), area.owner());
        let selected = RwSignal::new(Vec::<String>::new());
        let query = Memo::new(move |_| {
            let mut query = window_at(address.offset());
            [query.role, query.department, query.group, query.owner] = FILTERS.map(|name| address.optional(name));
            (query.q, query.sort, query.owner) = (address.get("q"), address.get("sort"), owner.clone().or(query.owner));
            query.ending_within_days = address.get("ending").parse().ok();
            query
        });
        Effect::watch(move || query.track(), move |_, _, _| selected.set(Vec::new()), false);
        let can_select =
            Memo::new(move |_| rbac.can(area.group, "delete") || (can_disable(area) && rbac.can(area.group, "edit")));
        let show = move |found: Page<Record>| {
            let is_filtered =
                ["q", "ending", "offset"].iter().chain(&FILTERS).any(|name| address.optional(name).is_some());
            let pager = pager(found.total, address.offset(), address.turn_page());
            match found.items.is_empty() {
                true if is_filtered => {
                    (empty(t("Nothing matches"), t("Try other words, or remove a filter.")), pager).into_any()
                }
                true => empty(t("Nothing here yet"), advice),
                false => {
                    (rows(area, title, &columns, found.items, can_select.get().then_some(selected), address), pager)
                        .into_any()
                }
            }
        };
        let results = loaded(
            move || (query.get(), console.saves.get(), can_select.get()),
            move |(query, ..)| list_entities(area.kind, query),
            show,
        );
        let search = search_box(
            t("Search"),
            untrack(|| address.get("q")),
            Callback::new(move |text: String| address.set(&[("q", &text)])),
        );
        let applied = move || {
            FILTERS
                .into_iter()
                .filter_map(|name| Some(filter_chip(address, name, address.optional(name)?)))
                .collect_view()
        };
        let toolbar = view! { <div class="toolbar">{search}{filters}{applied}{bulk_actions(area, selected)}</div> };
        let add = area.can("add", move || {
            view! {
                <a class="button primary" href=format!("{}/new", area.path)>
                    {icon("add")}
                    {add_label}
                </a>
            }
            .into_any()
        });
        page(title, about, add, vec![above, toolbar.into_any(), results])
    }
}

fn can_disable(area: Area) -> bool {
    matches!(area.kind, Kind::User | Kind::Role)
}

fn filter_chip(address: Address, name: &'static str, value: String) -> AnyView {
    let label = tf("Remove {0}", &[&value]);
    view! {
        <span class="chip">
            {value}<button aria-label=label on:click=move |_| address.set(&[(name, "")])>
                {icon("remove")}
            </button>
        </span>
    }
    .into_any()
}

fn rows(
    area: Area,
    label: &'static str,
    columns: &[Column],
    records: Vec<Record>,
    selected: Option<RwSignal<Vec<String>>>,
    address: Address,
) -> AnyView {
    let saver = Saver::get();
    let selector = |label: String, keys: Vec<String>, selected: RwSignal<Vec<String>>| {
        let (keys, is_hydrated) = (StoredValue::new(keys), Console::get().is_hydrated);
        let is_checked =
            move || !keys.read_value().is_empty() && keys.read_value().iter().all(|key| selected.read().contains(key));
        let toggle = move |event| {
            selected.write().retain(|key| !keys.read_value().contains(key));
            selected.write().extend(keys.get_value().into_iter().filter(|_| event_target_checked(&event)));
        };
        view! {
            <input
                type="checkbox"
                aria-label=label
                disabled=move || !is_hydrated.get() || keys.read_value().is_empty()
                prop:checked=is_checked
                on:change=toggle
            />
        }
    };
    let editable = |record: &Record| (!record.builtin).then(|| record.key.clone());
    let all = selected.map(|selected| {
        view! {
            <th class="select">
                {selector(t("Select all").into(), records.iter().filter_map(editable).collect(), selected)}
            </th>
        }
        .into_any()
    });
    let headings =
        all.into_iter().chain(columns.iter().map(|column| column.heading(address))).chain([heading("")]).collect();
    let row = |record: &Record| {
        let check = selected.map(|selected| {
            selector(tf("Select {0}", &[&record.key]), editable(record).into_iter().collect(), selected).into_any()
        });
        let buttons = editable(record).map(|key| {
            let key = StoredValue::new(key);
            let edit = area.can("edit", move || view! {
                <a class="button quiet" href=area.edit_link(&key.read_value())>
                    {t("Edit")}
                </a>
            }.into_any());
            let delete = move || saver.save(Submission::Steps(vec![Step::Delete { kind: area.kind, key: key.get_value() }]), None, Callback::new(|()| ()));
            view! { <div class="row-actions">{edit}{area.can("delete", move || button("quiet", t("Delete"), delete))}</div> }
        });
        check
            .into_iter()
            .chain(columns.iter().map(|column| (column.cell)(area, record)))
            .chain([buttons.into_any()])
            .collect()
    };
    table(label, headings, records.iter().map(row).collect())
}

fn bulk_actions(area: Area, selected: RwSignal<Vec<String>>) -> AnyView {
    let (saver, clear) = (Saver::get(), Callback::new(move |()| selected.set(Vec::new())));
    let action = move |label: &'static str, step: fn(Kind, String) -> Step| {
        button("", label, move || {
            saver.save(
                Submission::Steps(selected.get_untracked().into_iter().map(|key| step(area.kind, key)).collect()),
                None,
                clear,
            )
        })
    };
    let switches = move || {
        let enable = action(t("Enable"), |kind, key| Step::SetEnabled { kind, key, enabled: true });
        (enable, action(t("Disable"), |kind, key| Step::SetEnabled { kind, key, enabled: false })).into_any()
    };
    let bar = move || {
        let count = Some(selected.read().len()).filter(|count| *count > 0)?;
        Some(view! {
            <div class="actions" role="group" aria-label=t("Selection")>
                <span>{tf("{0} selected", &[&count.to_string()])}</span>
                {can_disable(area).then(|| area.can("edit", switches))}
                {area.can("delete", move || action(t("Delete"), |kind, key| Step::Delete { kind, key }))}
            </div>
        })
    };
    bar.into_any()
}

//! A table of entities that searches, sorts and pages on the server.

use leptos::{either::EitherOf3, prelude::*};
use rolegate_core::internal::builtin;
use rolegate_core::{Kind, Query};
use rolegate_leptos::{Can, Icon};

use super::{
    area::Area,
    columns::ListColumn,
    entry::{Entry, Listing},
    picker::title_of,
    saver::Saver,
    selection::{Selection, SelectionBar},
    server::list_entities,
    submission::Step,
};
use crate::{
    text::t,
    ui::{
        Action, Address, Column, Empty, Link, Loaded, Page, Pager, RemovableChip, SearchBox, Table, saves, window_at,
    },
};

/// The parameters that name an entity to filter by.
const FILTERS: [&str; 5] = ["role", "department", "group", "owner", "app"];

fn query_of(address: Address, kind: Kind, owner: Option<String>, default_sort: &str) -> Query {
    let mut query = window_at(address.offset());
    [query.role, query.department, query.group, query.owner, query.app] = FILTERS.map(|name| address.optional(name));
    (query.q, query.owner) = (address.get("q"), owner.or(query.owner));
    query.sort = address.optional("sort").unwrap_or_else(|| default_sort.into());
    (query.ending_within_days, query.enabled) =
        (address.get("ending").parse().ok(), address.get("enabled").parse().ok());
    let folds_builtins = matches!(kind, Kind::Permission | Kind::Group) && query.group.is_none();
    query.builtin = (folds_builtins && address.optional("builtin").is_none()).then_some(false);
    query
}

#[component]
pub fn EntityList(
    area: Area,
    title: &'static str,
    about: &'static str,
    add_label: &'static str,
    /// What to do about an empty list.
    advice: &'static str,
    columns: Vec<ListColumn>,
    #[prop(default = "key")] default_sort: &'static str,
    /// Heads the runs of rows, in the default order.
    #[prop(optional)]
    section_of: Option<fn(&Entry) -> String>,
    /// Between the heading and the search box.
    #[prop(optional, into)]
    above: ViewFn,
    /// Beside the search box.
    #[prop(optional, into)]
    filters: ViewFn,
    /// More buttons for a row.
    #[prop(optional)]
    row_actions: Option<Callback<String, AnyView>>,
    /// More ways to edit what is selected.
    #[prop(optional)]
    bulk_actions: Option<Callback<Selection, AnyView>>,
) -> impl IntoView {
    let (address, owner) = (Address::new(), area.owner());
    area.remember_list();
    let query = Memo::new(move |_| (query_of(address, area.kind, owner.clone(), default_sort), saves()));
    let selection = Selection::new(area, Signal::derive(move || query.get().0));
    Effect::watch(move || query.with(|_| ()), move |_, _, _| selection.clear(), false);
    let can_select = Memo::new(move |_| Selection::is_of_use(area));

    let results = move |Listing { entries, total, offset }| {
        let (sort, on_sort) = (query.read().0.sort.clone(), address.setter("sort"));
        let is_filtered =
            ["q", "ending", "enabled"].iter().chain(&FILTERS).any(|name| address.optional(name).is_some());
        let own = columns.iter().cloned().map(|ListColumn(column, name)| match name {
            Some(name) => column.sorting(name, &sort, on_sort),
            None => column,
        });
        let buttons = Column::actions(move |entry: &Entry| {
            (!entry.builtin).then(|| view! { <RowActions area entry=entry.clone() more=row_actions /> })
        });
        let columns = can_select
            .get()
            .then(|| selection.column(&entries, total))
            .into_iter()
            .chain(own)
            .chain([buttons])
            .collect();
        match total {
            0 if is_filtered => EitherOf3::A(
                view! { <Empty title=t("Nothing matches") advice=t("Try other words, or remove a filter.") /> },
            ),
            0 => EitherOf3::B(view! { <Empty title=t("Nothing here yet") advice /> }),
            _ => EitherOf3::C(view! {
                <Table label=title columns rows=entries section_of=section_of.filter(|_| sort == default_sort) />
                <Pager total offset turn=address.turn_page() />
            }),
        }
    };
    let chip = move |name| {
        let text = address.optional(name)?;
        let title = title_of(Kind::named(name).unwrap_or(Kind::User), text.clone());
        Some(view! { <RemovableChip text title on_remove=Callback::new(move |()| address.set(&[(name, "")])) /> })
    };
    let add = move || {
        view! {
            <Show when=move || area.may(builtin::ADD)>
                <Link class="button primary" href=area.new_link(&[])><Icon name="plus" />{add_label}</Link>
            </Show>
        }
    };
    view! {
        <Page title about actions=add>
            {above.run()}
            <div class="toolbar">
                <SearchBox label=t("Search") value=address.signal("q") on_search=address.setter("q") />
                {filters.run()}
                {move || FILTERS.into_iter().filter_map(chip).collect_view()}
            </div>
            <Loaded
                source=move || (query.get(), can_select.get())
                fetch=move |((query, _), _)| list_entities(area.kind, query)
                children=results
            />
            <SelectionBar selection more=bulk_actions />
        </Page>
    }
}

#[component]
fn RowActions(area: Area, entry: Entry, more: Option<Callback<String, AnyView>>) -> impl IntoView {
    let (saver, kind, key) = (Saver::current(), area.kind, StoredValue::new(entry.key.clone()));
    let delete = Callback::new(move |()| saver.save(Step::Delete { kind, key: key.get_value() }));
    let stop = Callback::new(move |()| saver.save(Step::SetEnabled { kind, key: key.get_value(), enabled: false }));
    let stays = entry.is_default_app().then(|| t("The app “default” always exists.").to_owned());
    let (may_stop, barred) = (entry.may_only_be_stopped(), StoredValue::new(entry.barred));
    let edit = move || match barred.get_value().edit {
        None => {
            view! { <Link class="button quiet" href=area.edit_link(&key.read_value())>{t("Edit")}</Link> }.into_any()
        }
        Some(_) if may_stop => view! { <Action label=t("Disable") obstacle=None on_click=stop /> }.into_any(),
        obstacle => view! { <Action label=t("Edit") obstacle on_click=Callback::new(|()| ()) /> }.into_any(),
    };
    view! {
        {more.map(|more| more.run(key.get_value()))}
        <Can group=area.group() action=builtin::EDIT>{edit()}</Can>
        <Can group=area.group() action=builtin::DELETE>
            <Action label=t("Delete") obstacle=stays.clone().or(barred.get_value().delete) on_click=delete />
        </Can>
    }
}

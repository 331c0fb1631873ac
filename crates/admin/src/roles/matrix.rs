//! A role as groups by actions.

use leptos::{either::Either, prelude::*};
use reactive_stores::Field;
use rolegate_core::{
    Page, Query,
    internal::builtin,
    report::{MatrixCell, MatrixRow},
};
use rolegate_leptos::{Failure, Icon};

use super::{
    server::read_matrix,
    ticks::{Cell, TickAll, Ticks},
};
use crate::{
    text::{t, term, tf},
    ui::{Alert, Column, Empty, Loaded, Pager, SearchBox, Section, Table, Toggle, follow_arrows, run, window_at},
};

const ACTIONS: [&str; 4] = ["show", "add", "edit", "delete"];

/// Which groups are on show.
#[derive(Clone, PartialEq)]
struct Question {
    role: Option<String>,
    inherits: Vec<String>,
    listed: Option<Vec<String>>,
    query: Query,
}

impl Question {
    async fn ask(self) -> Result<Page<MatrixRow>, Failure> {
        read_matrix(self.role, self.inherits, self.listed, self.query).await
    }

    /// A column over all pages.
    async fn column(mut self, action: &str) -> Result<Vec<String>, Failure> {
        (self.query.offset, self.query.limit) = (0, Some(1000));
        let mut keys = Vec::new();
        loop {
            let page = self.clone().ask().await?;
            keys.extend(column_keys(&page.items, action));
            self.query.offset += 1000;
            if u64::from(self.query.offset) >= page.total {
                return Ok(keys);
            }
        }
    }
}

fn is_builtin(row: &MatrixRow) -> bool {
    row.group.starts_with(builtin::PREFIX)
}

fn grantable<'a>(cells: impl Iterator<Item = &'a MatrixCell>) -> Vec<String> {
    cells.filter(|cell| cell.grantable).map(|cell| cell.permission.clone()).collect()
}

/// Without Rolegate's own groups: "delete everywhere" should not include deleting users.
fn column_keys(rows: &[MatrixRow], action: &str) -> Vec<String> {
    grantable(
        rows.iter().filter(|row| !is_builtin(row)).flat_map(|row| &row.cells).filter(|cell| cell.action == action),
    )
}

/// `role` is the saved role that the draft started from.
#[component]
pub fn Matrix(role: Option<String>, ticks: Ticks, inherits: Field<Vec<String>>, owner: Field<String>) -> impl IntoView {
    let (search, offset, error) = (RwSignal::new(String::new()), RwSignal::new(0), RwSignal::new(None));
    // As they were when the filter was switched on, so that a row does not vanish with its last tick.
    let listed = RwSignal::new(None::<Vec<String>>);
    let question = Memo::new(move |_| {
        let mut query = window_at(offset.get());
        (query.q, query.owner) = (search.get(), Some(owner.get()));
        Question { role: role.clone(), inherits: inherits.get(), listed: listed.get(), query }
    });
    let tick_column = Callback::new(move |(action, is_on): (&'static str, bool)| {
        run(error, question.get_untracked().column(action), move |keys| ticks.set_all(keys, is_on));
    });
    let show = move |found: Page<MatrixRow>| match found.total {
        0 => Either::Left(view! {
            <Empty title=t("No permissions to offer") advice=t("Try other words, or create a group with permissions first.") />
        }),
        total => Either::Right(view! {
            <Table label=t("Permission matrix") columns=columns(ticks, &found.items, tick_column) rows=found.items />
            <Pager total offset=offset.get() turn=Callback::new(move |to| offset.set(to)) />
        }),
    };
    let on_search = Callback::new(move |text| {
        offset.set(0);
        search.set(text);
    });
    let on_filter = Callback::new(move |is_on: bool| {
        offset.set(0);
        listed.set(is_on.then(|| [ticks.allow.get_untracked(), ticks.deny.get_untracked()].concat()));
    });
    let totals = move || {
        tf("{0} allowed, {1} denied", &[&ticks.allow.read().len().to_string(), &ticks.deny.read().len().to_string()])
    };
    view! {
        <Section title=t("Permissions") about=t("Tick to allow. A deny wins over every allow, whichever role that comes from. The arrow keys move through the table.") wide=true>
            <div class="matrix" on:keydown=follow_arrows>
                <div class="toolbar">
                    <SearchBox label=t("Find a group or permission") value=search on_search />
                    <Toggle label=t("Only groups in use") is_on=Signal::derive(move || listed.read().is_some()) on_change=on_filter />
                    <span class="hint">{totals}</span>
                </div>
                <Alert error />
                <Loaded source=move || question.get() fetch=Question::ask children=show />
            </div>
        </Section>
    }
}

fn columns(ticks: Ticks, rows: &[MatrixRow], tick_column: Callback<(&'static str, bool)>) -> Vec<Column<MatrixRow>> {
    let group = move |row: &MatrixRow| {
        let (keys, title) = (grantable(row.cells.iter()), row.title.clone());
        let mark = is_builtin(row).then(|| view! { <span title=t("Built in")><Icon name="shield" /></span> });
        view! {
            <TickAll ticks keys=keys.clone() label=tf("All of {0}", &[&title]) on_change=Callback::new(move |is_on| ticks.set_all(keys.clone(), is_on))>
                {title}{mark}
            </TickAll>
        }
    };
    let usual = ACTIONS.into_iter().zip([t("Show"), t("Add"), t("Edit"), t("Delete")]).map(|(action, title)| {
        let (keys, on_change) = (column_keys(rows, action), Callback::new(move |is_on| tick_column.run((action, is_on))));
        Column::new(title, move |row: &MatrixRow| cells(ticks, row, Some(action))).headed(move || {
            view! { <TickAll ticks keys=keys.clone() label=tf("{0} in every group", &[title]) on_change>{title}</TickAll> }
        })
    });
    let others = Column::new(t("Other actions"), move |row: &MatrixRow| cells(ticks, row, None));
    [Column::new(t("Group"), group)].into_iter().chain(usual).chain([others]).collect()
}

/// A group's permissions with one of the usual actions, or with none of them.
fn cells(ticks: Ticks, row: &MatrixRow, column: Option<&str>) -> impl IntoView + use<> {
    let is_here = |cell: &&MatrixCell| ACTIONS.into_iter().find(|action| *action == cell.action) == column;
    let view = |cell: &MatrixCell| {
        let has_twin = row.cells.iter().filter(|other| other.action == cell.action).count() > 1;
        let name = if has_twin { cell.title.clone() } else { term(&cell.action) };
        let caption = if has_twin || column.is_none() { name.clone() } else { String::new() };
        view! { <Cell ticks cell=cell.clone() caption label=format!("{}: {name}", row.title) /> }
    };
    let cells = row.cells.iter().filter(is_here).map(view).collect_view();
    view! { <div class="cells">{cells}</div> }
}

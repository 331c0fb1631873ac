//! A user's roles, each with optional dates.

use leptos::prelude::*;
use rolegate_core::{Assignment, Kind, Source, Timestamp};
use rolegate_leptos::Icon;

use crate::{
    editing::{Offer, Picker, Titled, title_of},
    text::{t, tf},
    ui::{Bound, Column, DateTimeInput, Dates, Field, Table, return_to_input},
};

/// A position in the list, the role there and its source. A user can have one role for two periods.
type Row = (usize, (String, Option<Source>));

#[component]
pub fn Assignments(value: Bound<Vec<Assignment>>, owner: reactive_stores::Field<String>) -> impl IntoView {
    let Bound { name, value } = value;
    // Only the roles, so that typing a date does not draw the table again.
    let roles = Memo::new(move |_| {
        value.read().iter().map(|assignment| (assignment.role.clone(), assignment.source)).collect::<Vec<_>>()
    });
    let offer = Signal::derive(move || Offer::GrantableRoles { receiver: Kind::User, owner: Some(owner.get()) });
    let add = Callback::new(move |role: String| {
        if !roles.read_untracked().contains(&(role.clone(), None)) {
            value.write().push(role.as_str().into());
        }
    });
    let date = move |title, label: fn(&str) -> String, part: fn(&mut Assignment) -> &mut Option<Timestamp>| {
        Column::new(title, move |(index, (role, source)): &Row| {
            let index = *index;
            let at = Signal::derive(move || value.read().get(index).cloned().and_then(|mut it| *part(&mut it)));
            let on_change =
                Callback::new(move |at| value.write().get_mut(index).into_iter().for_each(|it| *part(it) = at));
            source.is_none().then(|| view! { <DateTimeInput label=label(role) value=at on_change /> })
        })
    };
    let remove = move |(index, (role, source)): &Row| {
        let (index, label) = (*index, tf("Remove {0}", &[role]));
        let remove = move |event| {
            return_to_input(&event);
            value.update(|list| drop(list.drain(index..list.len().min(index + 1))));
        };
        source.is_none().then(|| view! { <button type="button" class="quiet" aria-label=label on:click=remove><Icon name="x" /></button> })
    };
    let role_name = move |(_, (role, source)): &Row| {
        let (key, title) = (role.clone(), untrack(|| title_of(Kind::Role, role.clone())));
        view! { <span class="chip">{move || view! { <Titled key=key.clone() title=title.get() /> }}<small><Dates from=None until=None source=*source /></small></span> }
    };
    let table = move || {
        let rows: Vec<Row> = roles.get().into_iter().enumerate().collect();
        let columns = vec![
            Column::new(t("Role"), role_name),
            date(t("Starts"), |role| tf("Start of {0}", &[role]), |assignment| &mut assignment.from),
            date(t("Ends"), |role| tf("End of {0}", &[role]), |assignment| &mut assignment.until),
            Column::actions(remove),
        ];
        (!rows.is_empty()).then(|| view! { <Table label=t("Assigned roles") columns rows /> })
    };
    view! {
        <Field name label=t("Add a role") let:id><Picker id offer on_pick=add /></Field>
        {table}
    }
}

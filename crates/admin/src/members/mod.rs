//! Roles on places.

mod server;
mod table;

use leptos::{either::Either, prelude::*};
use reactive_stores::Store;
use rolegate_core::internal::builtin;

use self::{
    server::{Whose, list_places},
    table::{MembershipTable, link_to_place},
};
use crate::{
    editing::Workspace,
    text::t,
    ui::{
        Address, Column, Empty, Form, FormState, Loaded, Page, Pager, SearchBox, Section, Table, TextField, bind,
        saves, window_at,
    },
};

/// Shares one place: its members, and a form to add one. Needs `rolegate.members` there, or over all rows.
///
/// ```no_run
/// # use {leptos::prelude::*, rolegate_admin::Members};
/// let sharing = view! { <Members on="projects/42" /> };
/// ```
#[component]
pub fn Members(#[prop(into)] on: String) -> impl IntoView {
    let on = StoredValue::new(on);
    view! { <Workspace><MembershipTable whose=Whose::Place(on.get_value()) /></Workspace> }
}

#[component]
pub fn PlacesOf(username: String) -> impl IntoView {
    view! {
        <Section title=t("Places") about=t("Roles that count only on one project, tenant or record.") wide=true>
            <div><MembershipTable whose=Whose::User(username) /></div>
        </Section>
    }
}

#[derive(Clone, Default, Store)]
struct Wanted {
    on: String,
}

/// The places that have members, or the members of the one in the `on` parameter. Needs `rolegate.members:show`,
/// everywhere or on some place.
#[component]
pub fn PlaceList() -> impl IntoView {
    let address = Address::new();
    let place = address.signal("on");
    let page = move || match place.get() {
        on if on.is_empty() => Either::Left(view! { <AllPlaces address /> }),
        on => Either::Right(
            view! { <Page title=on.clone() about=t("Roles that count only on this place.")><MembershipTable whose=Whose::Place(on) /></Page> },
        ),
    };
    view! { <Workspace group=builtin::MEMBERS>{page}</Workspace> }
}

#[component]
fn AllPlaces(address: Address) -> impl IntoView {
    let wanted = Store::new(Wanted::default());
    let on_submit = Callback::new(move |()| address.set(&[("on", wanted.get_untracked().on.trim()), ("q", "")]));
    let source = move || {
        let mut query = window_at(address.offset());
        query.q = address.get("q");
        (query, saves())
    };
    let show = move |found: rolegate_core::Page<(String, u64)>| {
        let columns = vec![
            Column::new(t("Place"), |(place, _): &(String, u64)| link_to_place(place.clone())),
            Column::new(t("Members"), |(_, count): &(String, u64)| count.to_string()),
        ];
        match found.total {
            0 => Either::Left(view! { <Empty title=t("No roles on a place") /> }),
            total => Either::Right(view! {
                <Table label=t("Places") columns rows=found.items />
                <Pager total offset=address.offset() turn=address.turn_page() />
            }),
        }
    };
    view! {
        <Page title=t("Places") about=t("Roles that count only on one project, tenant or record.")>
            <div class="inline-form">
                <Form form=FormState::new("place") on_submit submit_label=t("Open")>
                    <TextField label=t("Place, such as projects/42") value=bind!(wanted.on) />
                </Form>
            </div>
            <div class="toolbar"><SearchBox label=t("Search") value=address.signal("q") on_search=address.setter("q") /></div>
            <Loaded source fetch=|(query, _)| list_places(query) children=show />
        </Page>
    }
}

//! A place's members, or a user's places.

use leptos::{either::Either, prelude::*};
use reactive_stores::Store;
use rolegate_core::{Assignment, Kind, Membership, internal::builtin};
use rolegate_leptos::{internal::BuiltIns, use_rbac};

use super::server::{Control, Memberships, Seat, Whose, list_memberships};
use crate::{
    editing::{KeyField, Offer, Saver, Step, Submission, Titled},
    text::{t, tf},
    ui::{
        Action, Column, DateTimeInput, Dates, Empty, Field, Form, FormState, Link, Loaded, Pager, SearchBox, Table,
        TextField, bind, link, saves, window_at,
    },
};

/// One assignment of a membership.
struct Row {
    seat: Seat,
    held: Assignment,
    title: Option<String>,
}

#[component]
pub fn MembershipTable(whose: Whose) -> impl IntoView {
    let (saver, rbac, is_of_user) = (Saver::current(), use_rbac(), matches!(whose, Whose::User(_)));
    let (search, offset, may_add) = (RwSignal::new(String::new()), RwSignal::new(0), RwSignal::new(false));
    let source = move || {
        let mut query = window_at(offset.get());
        query.q = search.get();
        (query, saves(), rbac.version_of_places())
    };
    let remove = move |Row { seat, held, .. }: &Row| {
        let Membership { username, on, roles, .. } = seat.member.clone();
        let whose = if is_of_user { on.clone() } else { username.clone() };
        let (label, spoken, step) = match seat.control {
            Control::None => return None,
            Control::Whole if roles.len() > 1 && roles.first() != Some(held) => return None,
            Control::Whole if roles.len() > 1 => {
                (t("Remove all"), tf("Remove all roles: {0}", &[&whose]), Step::Leave { username, on })
            }
            _ => {
                let spoken = tf("Remove {0}", &[&format!("{whose} · {}", held.role)]);
                (t("Remove"), spoken, Step::SetRoleOn { username, on, assignment: held.clone(), held: false })
            }
        };
        Some(
            view! { <Action label spoken obstacle=seat.barred.clone() on_click=Callback::new(move |()| saver.save(step.clone())) /> },
        )
    };
    let columns = vec![
        match is_of_user {
            true => Column::new(t("Place"), |row: &Row| place_link(&row.seat)),
            false => Column::new(t("Username"), |row: &Row| row.seat.member.username.clone()),
        },
        Column::new(t("Role"), |row: &Row| view! { <Titled key=row.held.role.clone() title=row.title.clone() /> }),
        Column::new(t("Dates"), |row: &Row| view! { <Dates from=row.held.from until=row.held.until source=None /> }),
        Column::actions(remove),
    ];
    let on_search = Callback::new(move |text| {
        offset.set(0);
        search.set(text);
    });
    let show = move |Memberships { found, role_titles, may_add: is_allowed }| {
        Effect::new(move || may_add.set(is_allowed));
        let each = |seat: &Seat| {
            let row = |held: &Assignment| Row {
                seat: seat.clone(),
                held: held.clone(),
                title: role_titles.get(&held.role).cloned(),
            };
            Vec::from_iter(seat.member.roles.iter().map(row))
        };
        let (rows, turn) = (found.items.iter().flat_map(each).collect(), Callback::new(move |to| offset.set(to)));
        match found.total {
            0 => Either::Left(view! { <Empty title=t("No roles on a place") /> }),
            total => Either::Right(view! {
                <Table label=t("Members") columns=columns.clone() rows />
                <Pager total offset=offset.get_untracked() turn />
            }),
        }
    };
    let place = if let Whose::Place(place) = &whose { place.clone() } else { String::new() };
    let may_add = Memo::new(move |_| may_add.get());
    view! {
        {move || may_add.get().then(|| view! { <NewMember on=place.clone() /> }.into_any())}
        <div class="toolbar"><SearchBox label=t("Search") value=search on_search /></div>
        <Loaded source fetch=move |(query, ..)| list_memberships(whose.clone(), query) children=show />
    }
    .into_any()
}

#[derive(Clone, Default, Store)]
struct MemberDraft {
    username: String,
    roles: String,
}

#[component]
fn NewMember(on: String) -> impl IntoView {
    let (saver, form, offer) = (Saver::current(), FormState::new("member"), Offer::RolesOn(on.clone()));
    let (member, until) = (Store::new(MemberDraft::default()), RwSignal::new(None));
    let on_saved = Callback::new(move |()| member.username().set(String::new()));
    let on_submit = Callback::new(move |()| {
        let MemberDraft { username, roles } = member.get_untracked();
        let mut assignment = Assignment::from(roles.trim());
        assignment.until = until.get_untracked();
        let step = Step::SetRoleOn { username, on: on.clone(), assignment, held: true };
        saver.save_then(Submission::Steps(vec![step]), Some(form.error), on_saved);
    });
    // Managing a place gives no list of everyone.
    let may_search = untrack(|| use_rbac().has(builtin::USERS_SHOW));
    view! {
        <div class="inline-form">
            <Form form on_submit submit_label=t("Share")>
                {match may_search {
                    true => view! { <KeyField label=t("Username") value=bind!(member.username) offer=Offer::Any(Kind::User) /> }.into_any(),
                    false => view! { <TextField label=t("Username") value=bind!(member.username) /> }.into_any(),
                }}
                <KeyField label=t("Role") value=bind!(member.roles) offer />
                <Field name="until" label=t("Ends") let:id>
                    <DateTimeInput id label=t("Ends") value=until on_change=Callback::new(move |at| until.set(at)) />
                </Field>
            </Form>
        </div>
    }
}

/// A link to its page in the console, for those who can open that.
fn place_link(seat: &Seat) -> AnyView {
    let place = seat.member.on.clone();
    match seat.control == Control::EachRole || untrack(|| use_rbac().has(builtin::MEMBERS_SHOW)) {
        true => link_to_place(place),
        false => place.into_any(),
    }
}

pub(super) fn link_to_place(place: String) -> AnyView {
    view! { <Link href=link("/rbac/members", &[("on", &place)])>{place}</Link> }.into_any()
}

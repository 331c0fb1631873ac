//! A place's members, or a user's places.

use leptos::{either::Either, prelude::*};
use reactive_stores::Store;
use rolegate_core::{Assignment, Kind, Membership, internal::builtin};
use rolegate_leptos::{internal::BuiltIns, use_rbac};

use super::server::{Memberships, Whose, list_memberships};
use crate::{
    editing::{KeyField, Offer, Saver, Step, Submission},
    text::{t, tf},
    ui::{
        Column, DateTimeInput, Dates, Empty, Field, Form, FormState, Link, Loaded, Pager, SearchBox, Table, TextField,
        bind, link, saves, window_at,
    },
};

/// One assignment, with its user and place, and whether the viewer may try to take it.
type Row = (Membership, Assignment, bool);

#[component]
pub fn MembershipTable(whose: Whose) -> impl IntoView {
    let (saver, rbac, is_of_user) = (Saver::current(), use_rbac(), matches!(whose, Whose::User(_)));
    let (search, offset, may_add) = (RwSignal::new(String::new()), RwSignal::new(0), RwSignal::new(false));
    let source = move || {
        let mut query = window_at(offset.get());
        query.q = search.get();
        (query, saves(), rbac.version_of_places())
    };
    let remove = move |(Membership { username, on, .. }, assignment, is_open): &Row| {
        let label = tf("Remove {0}", &[&format!("{} · {}", if is_of_user { on } else { username }, assignment.role)]);
        let step =
            Step::SetRoleOn { username: username.clone(), on: on.clone(), assignment: assignment.clone(), held: false };
        let remove = move |_| saver.save(Submission::Steps(vec![step.clone()]));
        is_open.then(
            || view! { <button type="button" class="quiet" aria-label=label on:click=remove>{t("Remove")}</button> },
        )
    };
    let columns = vec![
        match is_of_user {
            true => Column::new(t("Place"), |(member, ..): &Row| place_link(member.on.clone())),
            false => Column::new(t("Username"), |(member, ..): &Row| member.username.clone()),
        },
        Column::new(t("Role"), |(_, held, _): &Row| held.role.clone()),
        Column::new(t("Dates"), |(_, held, _): &Row| view! { <Dates from=held.from until=held.until source=None /> }),
        Column::actions(remove),
    ];
    let on_search = Callback::new(move |text| {
        offset.set(0);
        search.set(text);
    });
    let show = move |Memberships { found, may_add: is_allowed }| {
        Effect::new(move || may_add.set(is_allowed));
        let each = |(member, is_open): &(Membership, bool)| {
            Vec::from_iter(member.roles.iter().map(|held| (member.clone(), held.clone(), *is_open)))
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
pub(super) fn place_link(place: String) -> AnyView {
    match untrack(|| rolegate_leptos::use_rbac().has(builtin::MEMBERS_SHOW)) {
        true => view! { <Link href=link("/rbac/members", &[("on", &place)])>{place}</Link> }.into_any(),
        false => place.into_any(),
    }
}

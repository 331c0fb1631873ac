use leptos::prelude::*;
use rolegate_core::{Assignment, Kind, User, internal::builtin};
use rolegate_leptos::{internal::BuiltIns, use_rbac};

use crate::{
    editing::{Area, Deed, EntityList, Entry, ListColumn, Offer, Picker, Selection, StaffTabs, Titled, Workspace},
    invitations::{Invite, Whom},
    text::{t, tf},
    ui::{Address, Dates, Select, TimeOrNever, Toggle},
};

/// The users whom the viewer may see, with filters and changes to many at once. Needs `rolegate.users:show`.
#[component]
pub fn UserList(
    /// The path of this list. It links to a [`UserEditor`](crate::UserEditor) at `/new` and `/edit` below that.
    #[prop(into)]
    base: String,
) -> impl IntoView {
    view! { <Users area=Area::new(Kind::User, &base) /> }
}

#[component]
pub fn Users(area: Area) -> impl IntoView {
    let (title, about, add_label) = match area.is_staff {
        true => (
            t("My staff"),
            t("Accounts that work for you. They can never do more than you can."),
            t("New staff account"),
        ),
        false => (t("Users"), t("People and services, and the roles that they have."), t("New user")),
    };
    view! {
        <Workspace group=area.group()>
            <EntityList
                area
                title
                about
                add_label
                advice=t("Create an account, and give it a role.")
                columns=columns(area)
                above=move || view! { <StaffTabs area /> }
                filters=move || view! { <Filters area /> }
                bulk_actions=Callback::new(move |selection| view! { <GiveOrTake area selection /><Invite label=t("Invite") whom=Callback::new(move |()| Whom::Chosen(selection.chosen())) /> }.into_any())
            />
        </Workspace>
    }
}

fn columns(area: Area) -> Vec<ListColumn> {
    let person = |user: User| view! { {user.name}<small class="line">{user.email}</small> };
    let place = |entry: &Entry| {
        let User { department, owner, .. } = entry.typed();
        let department = department.map(|key| view! { <Titled key title=entry.place_title.clone() /> });
        view! { {department}<small class="line">{owner.map(|owner| tf("staff of {0}", &[&owner]))}</small> }
    };
    let mut columns = vec![
        ListColumn::key(area, t("Username")),
        ListColumn::of(t("Name"), person).sorted_by("name"),
        ListColumn::new(t("Roles"), |entry| view! { <RoleChips entry=entry.clone() /> }),
    ];
    columns.extend((!area.is_staff).then(|| ListColumn::new(t("Department"), place).sorted_by("department")));
    columns.push(ListColumn::new(t("Last sign-in"), |entry| view! { <TimeOrNever at=entry.last_sign_in /> }));
    columns.push(ListColumn::status());
    columns
}

#[component]
pub fn RoleChips(entry: Entry) -> impl IntoView {
    let chip = |Assignment { role, from, until, source, .. }| {
        let title = entry.role_titles.get(&role).cloned();
        view! { <span class="chip"><Titled key=role title /><small><Dates from until source /></small></span> }
    };
    let chips = entry.typed::<User>().roles.into_iter().map(chip).collect_view();
    view! { <span class="chips">{chips}</span> }.into_any()
}

fn grantable(area: Area) -> Offer {
    Offer::GrantableRoles { receiver: Kind::User, owner: area.owner() }
}

#[component]
fn Filters(area: Area) -> impl IntoView {
    let (address, rbac) = (Address::new(), use_rbac());
    let edits_users = rbac.can(area.group(), builtin::EDIT) || rbac.can(area.group(), builtin::ADD);
    let reads_roles = area.is_staff || rbac.has(builtin::ROLES_SHOW);
    let roles = if reads_roles { Some(Offer::Any(Kind::Role)) } else { edits_users.then(|| grantable(area)) };
    let knows_departments = !area.is_staff && (edits_users || rbac.has(builtin::DEPARTMENTS_SHOW));
    let picker = move |name, label, offer: Offer| view! { <Picker id=format!("filter-{name}") label offer on_pick=address.setter(name) /> };
    view! {
        {roles.map(|offer| picker("role", t("Filter by role"), offer))}
        {knows_departments.then(|| picker("department", t("Filter by department"), Offer::Any(Kind::Department)))}
        <Select
            label=t("Filter by status")
            options=[("", t("Any status")), ("true", t("Enabled")), ("false", t("Disabled"))]
            value=address.signal("enabled")
            on_change=address.setter("enabled")
        />
        <Toggle
            label=t("Ending within 30 days")
            is_on=Signal::derive(move || address.optional("ending").is_some())
            on_change=Callback::new(move |is_on| address.set(&[("ending", if is_on { "30" } else { "" })]))
        />
    }
}

#[component]
fn GiveOrTake(area: Area, selection: Selection) -> impl IntoView {
    let role = RwSignal::new(String::new());
    let button = move |label: &'static str, held| {
        let save = move |_| selection.save_picked(move || Deed::SetRole { role: role.get_untracked(), held });
        view! { <button type="button" disabled=move || role.read().trim().is_empty() on:click=save>{label}</button> }
    };
    view! {
        <Picker id="selection-role" label=t("Role to give or take") offer=grantable(area) value=role on_pick=Callback::new(move |key| role.set(key)) />
        {button(t("Give role"), true)}
        {button(t("Take role"), false)}
    }
}

use leptos::prelude::*;
use leptos_router::{
    any_nested_route::IntoAnyNestedRoute,
    components::{Outlet, ParentRoute, Route},
    path,
};
use rolegate_core::Kind;

use crate::{
    editing::Area,
    roles::{Comparison, RolePage, Roles},
    users::{UserPage, Users},
};

/// The routes on which a merchant manages their own sub-accounts and roles. It goes in a `<ParentRoute>`, as in the
/// [crate]'s example. Needs the actions of `rolegate.staff`.
#[component(transparent)]
pub fn StaffManager(
    /// The whole path of that parent route.
    #[prop(into)]
    base: String,
) -> impl leptos_router::MatchNestedRoutes + Clone {
    // One closure for all, as the router is compiled again for each type of view.
    let page = |kind, page: fn(Area) -> AnyView| {
        let base = base.clone();
        move || page(Area::staff(kind, &base))
    };
    let users = page(Kind::User, |area| view! { <Users area /> }.into_any());
    let new_user = page(Kind::User, |area| view! { <UserPage area creates=true /> }.into_any());
    let user = page(Kind::User, |area| view! { <UserPage area creates=false /> }.into_any());
    let roles = page(Kind::Role, |area| view! { <Roles area /> }.into_any());
    let new_role = page(Kind::Role, |area| view! { <RolePage area creates=true /> }.into_any());
    let role = page(Kind::Role, |area| view! { <RolePage area creates=false /> }.into_any());
    let comparison = page(Kind::Role, |area| view! { <Comparison area /> }.into_any());
    view! {
        <ParentRoute path=path!("") view=Outlet>
            <Route path=path!("") view=users />
            <Route path=path!("new") view=new_user />
            <Route path=path!("edit") view=user />
            <Route path=path!("roles") view=roles />
            <Route path=path!("roles/new") view=new_role />
            <Route path=path!("roles/edit") view=role />
            <Route path=path!("roles/compare") view=comparison />
        </ParentRoute>
    }
    .into_inner()
    .into_any_nested_route()
}

//! Every page by its path. Each checks the permission that shows it, and its server functions check again.

use leptos::prelude::*;
use leptos_router::{
    components::{ParentRoute, Route, Router, Routes},
    path,
};
use rolegate_admin::{
    AccessRequests, AccessTester, AppEditor, AppList, AuditTrail, ConstraintEditor, ConstraintList, DepartmentEditor,
    DepartmentTree, GroupEditor, GroupList, ImportAndExport, Overview, PermissionEditor, PermissionList, PlaceList,
    PolicyLearner, PolicyReview, Profile, PublicPaths, RoleComparison, RoleEditor, RoleList, StaffManager,
    TrafficReport, UnusedAccessReview, UserEditor, UserList, provide_window_title,
};
use rolegate_leptos::RbacProvider;

use crate::{
    pages::{NotFound, Register, SignIn, window_title},
    shell::{Door, Shell, note_demo},
};

const USERS: &str = "/rbac/users";
const ROLES: &str = "/rbac/roles";
const PERMISSIONS: &str = "/rbac/permissions";
const DEPARTMENTS: &str = "/rbac/departments";
const CONSTRAINTS: &str = "/rbac/constraints";
const APPS: &str = "/rbac/apps";
const TESTER: &str = "/rbac/check";

/// Whether a page may be served to someone who is not signed in.
pub fn is_public_page(path: &str) -> bool {
    matches!(path.trim_end_matches('/'), "/rbac/login" | "/rbac/register")
}

/// Gives every route's view one type, as the router is compiled again for each.
fn page(view: impl Into<ViewFn>) -> impl Fn() -> AnyView + Clone + Send {
    fn erased(view: ViewFn) -> impl Fn() -> AnyView + Clone + Send {
        move || view.run()
    }
    erased(view.into())
}

#[component]
pub fn App() -> impl IntoView {
    leptos_meta::provide_meta_context();
    provide_window_title(window_title);
    note_demo();
    Effect::new(|| _ = document().body().map(|body| body.set_attribute("data-hydrated", "")));
    view! { <Router><RbacProvider><Pages /></RbacProvider></Router> }
}

#[component]
fn Pages() -> impl IntoView {
    let outlet = || page(leptos_router::components::Outlet);
    view! {
        <Routes fallback=NotFound>
            <ParentRoute path=path!("rbac") view=page(Door)>
                <Route path=path!("login") view=page(SignIn) />
                <Route path=path!("register") view=page(Register) />
            </ParentRoute>
            <ParentRoute path=path!("rbac") view=page(Shell)>
                <Route path=path!("") view=page(Overview) />
                <ParentRoute path=path!("users") view=outlet()>
                    <Route path=path!("") view=page(|| view! { <UserList base=USERS /> }) />
                    <Route path=path!("new") view=page(|| view! { <UserEditor base=USERS creates=true /> }) />
                    <Route path=path!("edit") view=page(|| view! { <UserEditor base=USERS /> }) />
                </ParentRoute>
                <ParentRoute path=path!("roles") view=outlet()>
                    <Route path=path!("") view=page(|| view! { <RoleList base=ROLES /> }) />
                    <Route path=path!("new") view=page(|| view! { <RoleEditor base=ROLES creates=true /> }) />
                    <Route path=path!("edit") view=page(|| view! { <RoleEditor base=ROLES /> }) />
                    <Route path=path!("compare") view=page(|| view! { <RoleComparison base=ROLES /> }) />
                </ParentRoute>
                <ParentRoute path=path!("permissions/groups") view=outlet()>
                    <Route path=path!("") view=page(|| view! { <GroupList base=PERMISSIONS /> }) />
                    <Route path=path!("new") view=page(|| view! { <GroupEditor base=PERMISSIONS creates=true /> }) />
                    <Route path=path!("edit") view=page(|| view! { <GroupEditor base=PERMISSIONS /> }) />
                </ParentRoute>
                <ParentRoute path=path!("permissions") view=outlet()>
                    <Route path=path!("") view=page(|| view! { <PermissionList base=PERMISSIONS /> }) />
                    <Route path=path!("new") view=page(|| view! { <PermissionEditor base=PERMISSIONS creates=true /> }) />
                    <Route path=path!("edit") view=page(|| view! { <PermissionEditor base=PERMISSIONS /> }) />
                    <Route path=path!("public") view=page(|| view! { <PublicPaths base=PERMISSIONS /> }) />
                </ParentRoute>
                <ParentRoute path=path!("departments") view=outlet()>
                    <Route path=path!("") view=page(|| view! { <DepartmentTree base=DEPARTMENTS /> }) />
                    <Route path=path!("new") view=page(|| view! { <DepartmentEditor base=DEPARTMENTS creates=true /> }) />
                    <Route path=path!("edit") view=page(|| view! { <DepartmentEditor base=DEPARTMENTS /> }) />
                </ParentRoute>
                <ParentRoute path=path!("constraints") view=outlet()>
                    <Route path=path!("") view=page(|| view! { <ConstraintList base=CONSTRAINTS /> }) />
                    <Route path=path!("new") view=page(|| view! { <ConstraintEditor base=CONSTRAINTS creates=true /> }) />
                    <Route path=path!("edit") view=page(|| view! { <ConstraintEditor base=CONSTRAINTS /> }) />
                </ParentRoute>
                <ParentRoute path=path!("apps") view=outlet()>
                    <Route path=path!("") view=page(|| view! { <AppList base=APPS /> }) />
                    <Route path=path!("new") view=page(|| view! { <AppEditor base=APPS creates=true /> }) />
                    <Route path=path!("edit") view=page(|| view! { <AppEditor base=APPS /> }) />
                </ParentRoute>
                <ParentRoute path=path!("staff") view=outlet()>
                    <StaffManager base="/rbac/staff" />
                </ParentRoute>
                <Route path=path!("members") view=page(PlaceList) />
                <Route path=path!("check") view=page(|| view! { <AccessTester base=TESTER /> }) />
                <Route path=path!("check/review") view=page(|| view! { <PolicyReview base=TESTER /> }) />
                <Route path=path!("check/unused") view=page(|| view! { <UnusedAccessReview base=TESTER /> }) />
                <Route path=path!("requests") view=page(AccessRequests) />
                <Route path=path!("audit") view=page(AuditTrail) />
                <Route path=path!("traffic") view=page(TrafficReport) />
                <Route path=path!("learn") view=page(PolicyLearner) />
                <Route path=path!("policy") view=page(ImportAndExport) />
                <Route path=path!("profile") view=page(Profile) />
                <Route path=path!("*rest") view=page(NotFound) />
            </ParentRoute>
        </Routes>
    }
    .into_any()
}

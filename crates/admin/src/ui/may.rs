use leptos::prelude::*;
use rolegate_core::internal::builtin::{self, BuiltIn};
use rolegate_leptos::{Can, internal::BuiltIns, use_rbac};

use crate::text::t;

/// [`Can`] for one of Rolegate's own permissions.
#[component]
pub fn May(permission: BuiltIn, children: ChildrenFn) -> impl IntoView {
    view! { <Can group=permission.group action=permission.action children /> }
}

/// Fields that only someone who may escalate can change.
#[component]
pub fn Reserved(#[prop(default = true)] is_so: bool, children: Children) -> impl IntoView {
    let rbac = use_rbac();
    let is_barred = move || is_so && !rbac.has(builtin::POLICY_ESCALATE);
    let why = move || is_barred().then(|| t("Changing this needs the permission “rolegate.policy:escalate”."));
    view! { <fieldset disabled=is_barred title=why>{children()}</fieldset> }.into_any()
}

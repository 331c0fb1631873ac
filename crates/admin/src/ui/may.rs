use leptos::prelude::*;
use rolegate_core::internal::builtin::BuiltIn;
use rolegate_leptos::Can;

/// [`Can`] for one of Rolegate's own permissions.
#[component]
pub fn May(permission: BuiltIn, children: ChildrenFn) -> impl IntoView {
    view! { <Can group=permission.group action=permission.action children /> }
}

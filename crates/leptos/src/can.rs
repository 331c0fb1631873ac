use leptos::prelude::*;
use rolegate_core::Permit;

use crate::{
    endpoints::Asked,
    erased::reactive,
    page::{CurrentPage, follow_action},
    places::Places,
    state::use_rbac,
};

/// Shows its children while the user holds an action.
///
/// ```no_run
/// # use {leptos::prelude::*, rolegate_leptos::Can};
/// # rolegate_leptos::permissions!("../tests/permissions.json");
/// # fn main() {
/// let chosen = RwSignal::new("orders/42".to_owned());
/// let buttons = view! {
///     <Can permission=orders::REFUND fallback=|| "Ask a manager"><button>"Refund"</button></Can>
///     <Can permission=orders::EDIT on=chosen><button>"Edit"</button></Can>
///     <Can group="orders" action="ship"><button>"Ship"</button></Can>
/// };
/// # }
/// ```
#[component]
pub fn Can(
    /// A constant from [`permissions!`](crate::permissions), in place of `group` and `action`.
    #[prop(optional)]
    permission: Option<Permit>,
    /// Without it, the group of the current page, which takes a [`RouteGuard`](crate::RouteGuard) around it.
    #[prop(optional, into)]
    group: Option<String>,
    #[prop(optional, into)] action: String,
    /// Counts the roles on these places too. It needs `permission` or `group`.
    #[prop(optional, into)]
    on: Option<Places>,
    /// With `on`, for a row that is listed only because of its places: a scope narrower than `all` then does not count.
    #[prop(optional)]
    outside_scope: bool,
    /// What to show otherwise.
    #[prop(optional, into)]
    fallback: ViewFn,
    children: ChildrenFn,
) -> impl IntoView {
    let (rbac, page) = (use_rbac(), use_context::<CurrentPage>());
    let (group, action) = permission.map_or((group, action), |it| (Some(it.group().into()), it.action().into()));
    if action.is_empty() || (on.is_some() && group.is_none()) {
        leptos::logging::error!("<Can> needs a permission, or an action; with places, a group too");
    }
    let placed = on.map(|on| {
        let (group, action) = (group.clone().unwrap_or_default(), action.clone());
        let ask = move || Asked::Action {
            group: group.clone(),
            action: action.clone(),
            on: on.get(),
            outside_scope,
            from: None,
        };
        follow_action(rbac, Box::new(ask))
    });
    let is_held = Memo::new(move |_| match (&placed, &group) {
        (Some(answer), _) => answer().is_some_and(|answer| answer.reason.allows()),
        (None, Some(group)) => rbac.can(group, &action),
        (None, None) => page.is_some_and(|page| {
            page.0.read().iter().flat_map(|page| page.actions.values()).any(|held| held.contains(&action))
        }),
    });
    reactive(move || if is_held.get() { children() } else { fallback.run() })
}

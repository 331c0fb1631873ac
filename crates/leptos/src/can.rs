use leptos::prelude::*;

use crate::{
    endpoints::Asked,
    erased::reactive,
    page::{CurrentPage, follow},
    state::use_rbac,
};

/// The places of a row and of whatever contains it, for [`Can`]. One name or a `Vec` of them turns into this.
pub struct Places(Vec<String>);

impl From<Vec<String>> for Places {
    fn from(places: Vec<String>) -> Self {
        Self(places)
    }
}

impl From<String> for Places {
    fn from(place: String) -> Self {
        Self(vec![place])
    }
}

impl From<&str> for Places {
    fn from(place: &str) -> Self {
        place.to_owned().into()
    }
}

/// Shows its children while the user holds an action.
///
/// ```no_run
/// # use {leptos::prelude::*, rolegate_leptos::Can};
/// let buttons = view! {
///     <Can group="orders" action="ship"><button>"Ship"</button></Can>
///     <Can action="delete" fallback=|| "Ask a manager"><button>"Delete"</button></Can>
///     <Can group="orders" action="edit" on="orders/42"><button>"Edit"</button></Can>
/// };
/// ```
#[component]
pub fn Can(
    /// Without it, the group of the current page, which takes a [`RouteGuard`](crate::RouteGuard) around it.
    #[prop(optional, into)]
    group: Option<String>,
    #[prop(into)] action: String,
    /// Counts the roles on these places too. It needs `group`.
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
    let placed = on.map(|Places(on)| {
        if group.is_none() {
            leptos::logging::error!("<Can on=…> needs a group");
        }
        let (group, action) = (group.clone().unwrap_or_default(), action.clone());
        follow(rbac, Signal::stored(Asked::Action { group, action, on, outside_scope }))
    });
    let is_held = Memo::new(move |_| match (placed, &group) {
        (Some(answer), _) => answer.read().as_ref().is_some_and(|answer| answer.reason.allows()),
        (None, Some(group)) => rbac.can(group, &action),
        (None, None) => page.is_some_and(|page| {
            page.0.read().iter().flat_map(|page| page.actions.values()).any(|held| held.contains(&action))
        }),
    });
    reactive(move || if is_held.get() { children() } else { fallback.run() })
}

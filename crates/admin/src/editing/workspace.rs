use leptos::{context::Provider, either::Either, prelude::*};
use rolegate_core::internal::builtin;
use rolegate_leptos::{
    Code, Failure, SignInAgain,
    internal::{BuiltIns, ignore_repeats},
    use_rbac,
};

use super::saver::{SaveDialog, Saver};
use crate::{
    text::t,
    ui::{Page, Toast},
};

/// What every public component stands in: the styles' scope, the preview dialog, one act for a double click, and the
/// permission that shows it. The server functions behind it check again.
#[component]
pub fn Workspace(
    /// Without it, anyone who is signed in.
    #[prop(optional)]
    group: Option<&'static str>,
    /// Any one will do.
    #[prop(default = &[builtin::SHOW])]
    actions: &'static [&'static str],
    children: ChildrenFn,
) -> impl IntoView {
    let rbac = use_rbac();
    let is_allowed = move |_: &i64| {
        group.is_none_or(|group| {
            actions.iter().any(|action| rbac.can(group, action)) || (group == builtin::MEMBERS && rbac.keeps_places())
        })
    };
    // Another user gets it built anew, so that nothing of the last one's stays.
    let viewer = Memo::new(move |_| rbac.user_id().filter(is_allowed));
    let content = move || {
        let children = children.clone();
        match viewer.get() {
            Some(_) => {
                let saver = Saver::new(rbac);
                Either::Left(view! {
                    <Provider value=saver>{untrack(|| children())}</Provider>
                    <SaveDialog saver />
                })
            }
            None => Either::Right(view! { <NoAccess /> }),
        }
    };
    ignore_repeats("rg-admin", view! { {content}<SignInAgain /><Toast /> }.into_any())
}

#[component]
fn NoAccess() -> impl IntoView {
    // On the server, this also sets the page's status.
    let refusal =
        Failure::new(Code::Forbidden, t("Your roles do not include this page. An administrator can give you access."));
    view! {
        <div class="dead-end">
            <p class="status">{refusal.code.status()}</p>
            <Page title=t("No access") about=refusal.message />
        </div>
    }
}

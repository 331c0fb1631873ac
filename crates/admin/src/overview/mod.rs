//! The start page.

mod attention;
mod counts;
mod leavers;
mod reach;

use attention::{EndingSoon, RecentChanges, ToReview};
use counts::Counts;
use leavers::Leavers;
use leptos::prelude::*;
use reach::Reach;
use rolegate_core::{Kind, internal::builtin};
use rolegate_leptos::use_rbac;

use crate::{
    editing::{Area, Workspace},
    text::tf,
    ui::{May, Page},
};

/// For an administrator: counts, first steps, recent changes, roles that end soon and review findings, each as far as
/// they may see it. For everyone: what they can reach in the application.
#[component]
pub fn Overview() -> impl IntoView {
    let rbac = use_rbac();
    let user = Memo::new(move |_| rbac.session().map(|session| session.user));
    let heading = move || {
        let user = user.get()?;
        let name = if user.name.is_empty() { user.username } else { user.name };
        let about = user.owner.map(|owner| tf("You work for {0}. This is what you can reach.", &[&owner]));
        Some(view! { <Page title=tf("Welcome, {0}", &[&name]) about=about.unwrap_or_default() /> })
    };
    let people = Memo::new(move |_| {
        [builtin::USERS, builtin::STAFF].into_iter().position(|group| rbac.can(group, builtin::SHOW))
    });
    let ending = move || {
        let users = if people.get()? == 0 { Area::console(Kind::User) } else { Area::staff(Kind::User, "/rbac/staff") };
        Some(untrack(|| view! { <EndingSoon users /> }))
    };
    view! {
        <Workspace>
            {heading}
            <div class="overview">
                <Counts />
                <Reach />
                <div class="panels">
                    <May permission=builtin::USERS_SHOW><Leavers /></May>
                    <May permission=builtin::AUDIT_SHOW><RecentChanges /></May>
                    {ending}
                    <May permission=builtin::CHECK_SHOW><ToReview /></May>
                </div>
            </div>
        </Workspace>
    }
}

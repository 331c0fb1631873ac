use leptos::prelude::*;
use rolegate_core::SessionUser;

use crate::{
    erased::reactive, link::link_rel, menu::Menu, roles::RoleSwitcher, sign_out::SignOutButton, state::use_rbac,
    text::t,
};

/// A page frame: the menu in a sidebar, and the roles, the user and sign-out in a header.
///
/// ```no_run
/// # use {leptos::prelude::*, rolegate_leptos::Layout};
/// let page = view! { <Layout brand=|| "My shop"><h1>"Orders"</h1></Layout> };
/// ```
#[component]
pub fn Layout(
    /// Added to `rg-layout`.
    #[prop(optional, into)]
    class: String,
    /// The top of the sidebar.
    #[prop(optional, into)]
    brand: ViewFn,
    /// Replaces the plain [`Menu`].
    #[prop(optional, into)]
    menu: Option<ViewFn>,
    /// Goes in the header, before the user.
    #[prop(optional, into)]
    header: ViewFn,
    children: Children,
) -> impl IntoView {
    let (rbac, here) = (use_rbac(), leptos_router::hooks::use_location().pathname);
    let name_of = |user: &SessionUser| if user.name.is_empty() { &user.username } else { &user.name }.clone();
    let name = Memo::new(move |_| rbac.status.read().session.as_ref().map(|session| name_of(&session.user)));
    let account = move || {
        let rel = link_rel("/rbac/");
        match name.get() {
            Some(name) => view! {
                <a class="rg-user" href="/rbac/profile" rel=rel>
                    {name}
                </a>
                <SignOutButton />
            }
            .into_any(),
            None => view! {
                <a class="rg-user" href=rbac.login_link(&here.read()) rel=rel>
                    {t("Sign in")}
                </a>
            }
            .into_any(),
        }
    };
    view! {
        <div class=format!("rg-layout {class}")>
            <aside class="rg-sidebar">
                {brand.run()}{menu.map_or_else(|| view! { <Menu /> }.into_any(), |menu| menu.run())}
            </aside>
            <header class="rg-header">
                <RoleSwitcher />
                {header.run()}
                {reactive(account)}
            </header>
            <main class="rg-main" id="main" tabindex="-1">
                {children()}
            </main>
        </div>
    }
    .into_any()
}

use leptos::{prelude::*, task::spawn_local};

use crate::{Menu, RoleSwitcher, endpoints::sign_out, provider::t, use_rbac};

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
    let user = Memo::new(move |_| rbac.status.read().session.as_ref().map(|session| session.user.clone()));
    let account = move || {
        let rel = crate::menu::rel("/rbac/", &here.read_untracked());
        match user.get() {
            Some(user) => {
                let name = if user.name.is_empty() { user.username } else { user.name };
                view! {
                    <a class="rg-user" href="/rbac/profile" rel=rel>
                        {name}
                    </a>
                    <SignOutButton />
                }
                .into_any()
            }
            None => view! {
                <a class="rg-user" href=move || rbac.login_link(&here.read()) rel=rel>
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
                {account}
            </header>
            <main class="rg-main" id="main" tabindex="-1">
                {children()}
            </main>
        </div>
    }
    .into_any()
}

/// Signs the user out, also before the WebAssembly has arrived.
///
/// ```no_run
/// # use {leptos::prelude::*, rolegate_leptos::SignOutButton};
/// let button = view! { <SignOutButton>"Leave"</SignOutButton> };
/// ```
#[component]
pub fn SignOutButton(
    /// Added to `rg-sign-out`.
    #[prop(optional, into)]
    class: String,
    /// Replaces the label.
    #[prop(optional)]
    children: Option<Children>,
) -> impl IntoView {
    let (rbac, error) = (use_rbac(), RwSignal::new(None));
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        spawn_local(async move {
            match sign_out().await {
                Ok(status) => rbac.set(status),
                Err(failure) => drop(error.try_set(Some(failure.message))),
            }
        });
    };
    view! {
        <form class=format!("rg-sign-out {class}") method="post" action="/rbac/fn/sign_out" on:submit=submit>
            <button type="submit">{children.map_or_else(|| t("Sign out").into_any(), |children| children())}</button>
            {crate::sign_in::alert(error)}
        </form>
    }
    .into_any()
}

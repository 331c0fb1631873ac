use leptos::prelude::*;
use leptos_router::{
    NavigateOptions,
    hooks::{use_location, use_navigate},
};
use rolegate_core::is_local_link;

use crate::{sign_in_steps::SignInSteps, text::t};

/// Signs in, with whatever further steps the account needs, and returns to the local page in the `next` parameter.
/// It works before the WebAssembly has arrived.
///
/// ```no_run
/// # use {leptos::prelude::*, rolegate_leptos::SignInForm};
/// let page = view! { <SignInForm home="/orders"><a href="/help">"Need help?"</a></SignInForm> };
/// ```
#[component]
pub fn SignInForm(
    /// Added to `rg-sign-in`.
    #[prop(optional, into)]
    class: String,
    /// Where to go when there is no `next`.
    #[prop(into, default = "/".into())]
    home: String,
    /// Shown below the form.
    #[prop(optional)]
    children: Option<Children>,
) -> impl IntoView {
    let location = use_location();
    let (page, search) = (location.pathname.get_untracked(), location.search.get_untracked());
    let parameter = |name: &str| {
        form_urlencoded::parse(search.as_bytes()).find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
    };
    let next = parameter("next").filter(|next| is_local_link(next)).unwrap_or(home);
    let error = RwSignal::new(parameter("error").map(|code| explain(&code).to_owned()));
    let recovers = parameter("recover").or(parameter("error")).is_some();
    let (navigate, target, here) = (use_navigate(), next.clone(), page.clone());
    let on_done = Callback::new(move |()| {
        // No server sees a fragment, but the browser carries it along the redirect to this page.
        let fragment = window().location().hash().ok().filter(|_| !target.contains('#')).unwrap_or_default();
        let whole = format!("{target}{fragment}");
        match [&here, &target].iter().all(|path| is_console_page(path)) {
            true => navigate(&whole, NavigateOptions { replace: true, ..Default::default() }),
            false => drop(window().location().replace(&whole)),
        }
    });

    view! {
        <div class=format!("rg-sign-in {class}")>
            <SignInSteps next page recovers error on_done />
            {children.map(|children| children())}
        </div>
    }
    .into_any()
}

/// Whether the console's router has it. The others are the server's alone.
fn is_console_page(path: &str) -> bool {
    let others = ["api/", "ask-for-access", "authorize", "enter", "forgot", "link", "logout", "oidc/", "switch-roles"];
    path.strip_prefix("/rbac/").is_some_and(|rest| !others.iter().any(|other| rest.starts_with(other)))
}

/// A form that was posted without the WebAssembly comes back with only a code, since text in a URL could be anyone's.
fn explain(code: &str) -> &'static str {
    match code {
        "unauthenticated" => t("Wrong username or password."),
        "totp_required" => t("That code is wrong or has been used."),
        "rate_limited" => t("Too many attempts. Try again in a minute."),
        "invalid" => t("Choose a password of at least 12 characters that is hard to guess."),
        _ => t("Signing in failed. Try again."),
    }
}

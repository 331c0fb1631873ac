//! Making one's own account, where that is switched on.

use leptos::{prelude::*, server_fn::codec::Json};
use reactive_stores::Store;
use rolegate_leptos::{Failure, require, use_rbac};

use crate::{
    text::t,
    ui::{Address, Form, FormState, Loaded, TextField, bind},
};

#[require(anyone)]
#[server(prefix = "/rbac/fn", endpoint = "can_register", input = Json, output = crate::ui::Reply)]
async fn can_register() -> Result<bool, Failure> {
    Ok(rolegate_leptos::access()?.store().options().registration_role.is_some())
}

#[require(anyone)]
#[server(prefix = "/rbac/fn", endpoint = "register", input = Json, output = crate::ui::Reply)]
async fn register_account(
    username: String,
    name: String,
    email: Option<String>,
    password: String,
) -> Result<(), Failure> {
    use rolegate_store::internal::Registering;
    let mut access = rolegate_leptos::access()?;
    access
        .store()
        .register_with_address(
            &username,
            &name,
            email.as_deref().unwrap_or_default().trim(),
            &password,
            access.client(),
        )
        .await?;
    Ok(access.sign_in(rolegate_axum::SignIn::new(&username, &password).in_steps()).await?)
}

/// Shows its children only if the store has a registration role.
#[component]
pub fn WhileRegistrationIsOpen(
    /// What to show otherwise.
    #[prop(optional, into)]
    fallback: ViewFn,
    children: ChildrenFn,
) -> impl IntoView {
    let show = move |is_open: bool| if is_open { children() } else { fallback.run() };
    view! { <Loaded source=|| () fetch=|()| can_register() children=show /> }
}

#[derive(Clone, Default, Store)]
struct Newcomer {
    username: String,
    name: String,
    email: String,
    password: String,
}

/// Makes an account with the registration role, and signs it in.
#[component]
pub fn RegistrationForm(
    /// The page with the app's `SignInForm`, which finishes any further step and then goes on.
    #[prop(into)]
    login_page: String,
) -> impl IntoView {
    let (form, address, rbac) = (FormState::new("register"), Address::new(), use_rbac());
    let (newcomer, login_page) = (Store::new(Newcomer::default()), StoredValue::new(login_page));
    let on_submit = Callback::new(move |()| {
        let Newcomer { username, name, email, password } = newcomer.get_untracked();
        form.task.run_once(register_account(username, name, Some(email), password), move |()| {
            address.go(&login_page.get_value());
            rbac.refresh();
        });
    });
    view! {
        <div class="rg-admin">
            <Form form on_submit submit_label=t("Create an account")>
                <TextField label=t("Username") value=bind!(newcomer.username) />
                <TextField label=t("Name") value=bind!(newcomer.name) />
                <TextField label=t("Email") value=bind!(newcomer.email) hint=t("Optional. A link to reset your password can be sent there.") autocomplete="email" />
                <TextField label=t("Password") value=bind!(newcomer.password) hint=t("At least 12 characters.") kind="password" autocomplete="new-password" />
            </Form>
        </div>
    }
    .into_any()
}

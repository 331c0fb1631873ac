//! Signing in, and registering where that is switched on.

use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_leptos::{Failure, SignInForm, use_rbac};
use serde_json::Value;

use crate::{
    editing::Draft,
    text::t,
    ui::{Address, loaded, run, window_title},
};

#[server(prefix = "/rbac/fn", endpoint = "can_register", input = Json)]
async fn can_register() -> Result<bool, Failure> {
    Ok(rolegate_leptos::access()?.store().options().registration_role.is_some())
}

#[server(prefix = "/rbac/fn", endpoint = "register", input = Json)]
async fn register_account(username: String, name: String, password: String) -> Result<(), Failure> {
    let mut access = rolegate_leptos::access()?;
    access.store().register(&username, &name, &password, access.client()).await?;
    Ok(access.sign_in(rolegate_axum::SignIn::new(&username, &password).in_steps()).await?)
}

fn card(title: &'static str, content: AnyView) -> AnyView {
    view! {
        {window_title(title)}
        <div class="card">
            <h1>{title}</h1>
            {content}
        </div>
    }
    .into_any()
}

pub fn view() -> AnyView {
    let offer = |is_on: bool| {
        is_on
            .then(|| {
                view! {
                    <p class="aside">
                        <a href="/rbac/register">{t("Create an account")}</a>
                    </p>
                }
            })
            .into_any()
    };
    card(
        t("Sign in"),
        view! { <SignInForm home="/rbac/">{loaded(|| (), |()| can_register(), offer)}</SignInForm> }.into_any(),
    )
}

pub fn register() -> AnyView {
    loaded(
        || (),
        |()| can_register(),
        |is_on| if is_on { card(t("Create an account"), registration_form()) } else { super::not_found() },
    )
}

fn registration_form() -> AnyView {
    let (draft, address, rbac) = (Draft::new("register", Value::Null), Address::new(), use_rbac());
    let submit = Callback::new(move |()| {
        run(
            draft.error,
            register_account(draft.typed("username"), draft.typed("name"), draft.typed("password")),
            move |()| {
                // The sign-in page finishes any further step, and then goes on to the start page.
                address.go("/rbac/login");
                rbac.refresh();
            },
        );
    });
    let fields = vec![
        draft.field("username", t("Username")).text(),
        draft.field("name", t("Name")).text(),
        draft.field("password", t("Password")).hint(t("At least 12 characters.")).password("new-password"),
    ];
    (
        draft.form(fields, t("Create an account"), ().into_any(), submit),
        view! {
            <p class="aside">
                <a href="/rbac/login">{t("I already have an account")}</a>
            </p>
        },
    )
        .into_any()
}

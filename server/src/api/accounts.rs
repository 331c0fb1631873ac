//! A user's password, one-time codes, sessions and tokens.

use axum::{
    http::{Method, StatusCode},
    response::{IntoResponse, Response},
};
use rolegate_core::{Code, Page, Result, Timestamp, text};
use rolegate_store::{
    AccountStatus, LoginInfo, TokenInfo,
    internal::{Leaver, Leavers},
};
use schemars::{JsonSchema, SchemaGenerator};
use serde::{Deserialize, Serialize};

use super::{
    call::{Call, Paging, json, no_content},
    operation::{Content, Operation},
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewPassword {
    /// At least 12 characters, and not a common one.
    password: String,
    /// Needed for one's own password.
    current: Option<String>,
    /// Whether its user must change it at the next browser sign-in.
    #[serde(default)]
    temporary: bool,
    /// Whether to revoke all of the user's API tokens too.
    #[serde(default)]
    revoke_tokens: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewToken {
    name: String,
    expires_at: Option<Timestamp>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct OwnAddress {
    /// The address that the account has now.
    email: String,
    /// The caller's password, if they have one.
    current: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct CreatedToken {
    #[serde(flatten)]
    info: TokenInfo,
    /// Shown only here.
    token: String,
}

pub(super) fn operations() -> Vec<Operation> {
    let at = |rest: &str| format!("/users/{{username}}/{rest}");
    vec![
        Operation::new(Method::PUT, at("password"), "Set a password and end the user's other sessions", set_password)
            .takes::<NewPassword>(),
        Operation::new(
            Method::GET,
            at("account"),
            "Read how a user signs in, and what became of their invitation",
            status,
        )
        .gives::<AccountStatus>(),
        Operation::new(Method::POST, at("email/confirm"), "Have resets sent to one's own address", confirm_address)
            .takes::<OwnAddress>(),
        Operation::new(
            Method::GET,
            "/leavers",
            "List the users whom a provider was not allowed to deactivate",
            leavers,
        )
        .query::<Paging>()
        .gives::<Page<Leaver>>(),
        Operation::new(Method::DELETE, at("identity"), "Unlink someone else from the OpenID Connect provider", unlink),
        Operation::new(Method::DELETE, at("totp"), "Switch someone else's one-time codes off", reset_totp),
        Operation::new(Method::GET, at("sessions"), "List a user's sessions", sessions).gives::<Page<LoginInfo>>(),
        Operation::new(Method::DELETE, at("sessions"), "Sign a user out everywhere", |call| end_sessions(call, false)),
        Operation::new(Method::DELETE, at("sessions/{session}"), "End one session", |call| end_sessions(call, true)),
        Operation::new(Method::GET, at("tokens"), "List a user's API tokens, 1,000 unless a limit is given", tokens)
            .query::<Paging>()
            .gives::<Page<TokenInfo>>(),
        Operation::new(Method::POST, at("tokens"), "Create an API token; this needs a session", create_token)
            .takes::<NewToken>()
            .answers(201, Content::Json(SchemaGenerator::subschema_for::<CreatedToken>)),
        Operation::new(Method::DELETE, at("tokens/{id}"), "Revoke an API token", revoke_token),
    ]
}

/// These writes have no preview, so one that is asked for must not be taken for the real thing.
pub(super) fn refuse_dry_run(call: &Call) -> Result<()> {
    match call.write_options(&[])?.dry_run {
        true => Err(Code::Invalid.because(text!("this route has no dry run"))),
        false => Ok(()),
    }
}

async fn set_password(mut call: Call) -> Result<Response> {
    refuse_dry_run(&call)?;
    let username = call.segment(0);
    let is_own = call.access.reader()?.managed_account(&username)? == call.access.principal()?.identity().user_id();
    let NewPassword { password, current, temporary, revoke_tokens } = call.json().await?;
    let mut access = call.access;
    if !is_own {
        return access
            .store()
            .reset_password(&access.author()?, &username, &password, temporary, revoke_tokens)
            .await
            .map(no_content);
    }
    access.change_password(current.as_deref(), &password).await?;
    if revoke_tokens {
        access.store().revoke_tokens(&access.author()?, &username).await?;
    }
    Ok(no_content(()))
}

async fn status(call: Call) -> Result<Response> {
    let (username, access) = (call.segment(0), call.access);
    json(access.store().account_status(access.author()?.actor(), &username).await?)
}

async fn confirm_address(mut call: Call) -> Result<Response> {
    refuse_dry_run(&call)?;
    if call.access.reader()?.managed_account(&call.segment(0))? != call.access.principal()?.identity().user_id() {
        return Err(Code::Forbidden.because(text!("only an account's holder confirms its address")));
    }
    let (OwnAddress { email, current }, access) = (call.json().await?, call.access);
    access
        .store()
        .confirm_address(access.principal()?, &email, current.as_deref(), access.client())
        .await
        .map(no_content)
}

async fn leavers(call: Call) -> Result<Response> {
    json(call.access.store().leavers(call.access.author()?.actor(), &call.paging()?).await?)
}

async fn unlink(call: Call) -> Result<Response> {
    refuse_dry_run(&call)?;
    let (username, access) = (call.segment(0), call.access);
    access.store().unlink(&access.author()?, &username).await.map(no_content)
}

async fn reset_totp(call: Call) -> Result<Response> {
    refuse_dry_run(&call)?;
    let (username, access) = (call.segment(0), call.access);
    access.store().reset_totp(&access.author()?, &username).await.map(no_content)
}

async fn sessions(call: Call) -> Result<Response> {
    let (username, access) = (call.segment(0), call.access);
    let logins = access.store().logins(access.author()?.actor(), &username, Some(access.principal()?)).await?;
    let total = logins.len() as u64;
    json(Page::new(logins, total))
}

async fn end_sessions(call: Call, only_one: bool) -> Result<Response> {
    refuse_dry_run(&call)?;
    let (username, session, access) = (call.segment(0), only_one.then(|| call.segment(1)), call.access);
    access.store().end_logins(&access.author()?, &username, session.as_deref()).await.map(no_content)
}

async fn tokens(call: Call) -> Result<Response> {
    let (username, mut paging, access) = (call.segment(0), call.paging()?, call.access);
    paging.limit.get_or_insert(1000);
    json(access.store().token_page(access.author()?.actor(), &username, &paging).await?)
}

async fn create_token(mut call: Call) -> Result<Response> {
    refuse_dry_run(&call)?;
    let username = call.segment(0);
    call.access.reader()?.managed_account(&username)?;
    let NewToken { name, expires_at } = call.json().await?;
    let (info, token) = call.access.create_token(&username, &name, expires_at).await?;
    Ok((StatusCode::CREATED, axum::Json(CreatedToken { info, token })).into_response())
}

async fn revoke_token(call: Call) -> Result<Response> {
    refuse_dry_run(&call)?;
    call.access.reader()?.managed_account(&call.segment(0))?;
    let (username, id, access) = (call.segment(0), call.id(1)?, call.access);
    access.store().revoke_token(&access.author()?, &username, id).await.map(no_content)
}

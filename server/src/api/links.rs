//! Invitations and resets.

use axum::{http::Method, response::Response};
use rolegate_axum::{Invitation, Invitees};
use rolegate_core::internal::builtin::EDIT;
use rolegate_core::{Error, Kind, Language, Page, Result, Timestamp, text};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Operation,
    accounts::refuse_dry_run,
    call::{Call, json, no_content},
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewInvitations {
    /// Up to 1,000.
    usernames: Option<Vec<String>>,
    /// Instead, the revision that an import made: everyone whom it created and who has no way to sign in yet.
    revision: Option<u64>,
    /// False gives links to pass on, even where mail is set up.
    mail: Option<bool>,
    /// Of the mails, such as `en` or `zh-CN`. Absent means the caller's.
    language: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Invited {
    username: String,
    /// Shown only here, and only if it is not mailed.
    link: Option<String>,
    mailed_to: Option<String>,
    expires_at: Timestamp,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ResetRequest {
    /// A username or an email address.
    account: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct LinkUse {
    /// The `code` parameter of the link.
    code: String,
    password: String,
    #[serde(default)]
    revoke_tokens: bool,
}

pub(super) fn operations() -> Vec<Operation> {
    vec![
        Operation::new(Method::POST, "/invitations", "Invite people, or let them reset their passwords", invite)
            .takes::<NewInvitations>()
            .gives::<Page<Invited>>(),
        Operation::new(Method::DELETE, "/users/{username}/invitation", "End every link to an account", withdraw),
        Operation::new(
            Method::POST,
            "/password-reset",
            "Ask for a link by mail; the answer is the same for any account",
            ask,
        )
        .public()
        .takes::<ResetRequest>(),
        Operation::new(Method::PUT, "/password-reset", "Set a password with an invitation or a reset", use_link)
            .public()
            .takes::<LinkUse>(),
    ]
}

async fn invite(mut call: Call) -> Result<Response> {
    call.access.reader()?.require_for(Kind::User, EDIT)?;
    refuse_dry_run(&call)?;
    let NewInvitations { usernames, revision, mail, language } = call.json().await?;
    let invitees = match (usernames, revision) {
        (Some(usernames), None) => Invitees::Named(usernames),
        (None, Some(revision)) => Invitees::Imported(revision),
        _ => return Err(Error::invalid(text!("give either usernames or a revision"))),
    };
    if mail == Some(true) && !call.access.guard().sends_mail() {
        return Err(Error::invalid(text!("no mail is set up here; start Rolegate with --smtp-url")).at("mail"));
    }
    let language = language.map_or(Ok(call.access.language()), |tag| language_named(&tag))?;
    let made = call.access.invite(invitees, Some(language).filter(|_| mail != Some(false))).await?;
    let total = made.len() as u64;
    let invited =
        |Invitation { username, link, mailed_to, expires_at, .. }| Invited { username, link, mailed_to, expires_at };
    json(Page::new(made.into_iter().map(invited).collect(), total))
}

pub(crate) fn language_named(tag: &str) -> Result<Language> {
    let (language, first) = (Language::negotiate(tag), |tag: &str| tag.split('-').next().map(str::to_ascii_lowercase));
    Some(language)
        .filter(|language| first(language.tag()) == first(tag))
        .ok_or_else(|| Error::invalid(text!("the languages are “en” and “zh-CN”")).at("language"))
}

async fn withdraw(call: Call) -> Result<Response> {
    refuse_dry_run(&call)?;
    let (username, access) = (call.segment(0), call.access);
    access.store().withdraw_invitation(&access.author()?, &username).await.map(no_content)
}

async fn ask(mut call: Call) -> Result<Response> {
    refuse_dry_run(&call)?;
    let ResetRequest { account } = call.json().await?;
    call.access.ask_for_reset(&account).await.map(no_content)
}

async fn use_link(mut call: Call) -> Result<Response> {
    refuse_dry_run(&call)?;
    call.access.refuse_under_host_login()?;
    let LinkUse { code, password, revoke_tokens } = call.json().await?;
    let access = call.access;
    access.store().use_link(&code, &password, revoke_tokens, access.client()).await.map(drop).map(no_content)
}

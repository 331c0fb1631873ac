use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{Page, Query, Timestamp, report::Holding};
use rolegate_leptos::{Failure, require};
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use {rolegate_leptos::access, rolegate_store::internal::RecoveryCodes};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Account {
    /// How many recovery codes are left, if one-time codes are on.
    pub recovery_codes: Option<u32>,
    pub sessions: Vec<Login>,
    pub tokens: Vec<Token>,
    pub needs_codes: bool,
    pub may_reset: bool,
    pub may_create_token: bool,
    pub has_password: bool,
    /// Who the account is at the provider.
    pub identity: Option<String>,
    /// One that has not been used.
    pub invitation: Option<Progress>,
    /// Its email address, if that is sent no reset yet.
    pub unconfirmed_email: Option<String>,
}

/// What became of an invitation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub text: String,
    pub is_bad: bool,
    /// Whether its mail has yet to go out.
    pub is_waiting: bool,
}

/// The store's `LoginInfo`, which the browser does not have.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Login {
    pub id: String,
    pub created_at: Timestamp,
    pub seen_at: Timestamp,
    pub address: Option<String>,
    pub agent: String,
    pub current: bool,
}

/// Likewise its `TokenInfo`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Token {
    pub id: i64,
    pub name: String,
    pub expires_at: Option<Timestamp>,
    pub seen_at: Option<Timestamp>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum AccountChange {
    /// `current` is for one's own. Anyone else's new password is a temporary one.
    Password {
        current: String,
        password: String,
        #[serde(default)]
        revoke_tokens: bool,
    },
    DisableTotp {
        current: String,
    },
    /// One's own.
    RenewRecoveryCodes {
        current: String,
    },
    /// One session, or all.
    EndSessions(Option<String>),
    CreateToken {
        name: String,
        expires_at: Option<Timestamp>,
    },
    RevokeToken(i64),
    Unlink,
    WithdrawInvitation,
    /// One's own.
    ConfirmAddress {
        email: String,
        current: String,
    },
}

/// `None` for an account that the caller may see but not manage.
#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "read_account", input = Json, output = crate::ui::Reply)]
pub async fn read_account(username: String) -> Result<Option<Account>, Failure> {
    let access = access()?;
    if access.reader()?.managed_account(&username).is_err() {
        return Ok(access.reader()?.get(rolegate_core::Kind::User, &username).map(|_| None)?);
    }
    let (store, author) = (access.store(), access.author()?);
    let status = store.account_status(author.actor(), &username).await?;
    let sessions = store.logins(author.actor(), &username, Some(access.principal()?)).await?;
    let may_create_token = access.reader()?.token_account(&username).is_ok();
    let login = |rolegate_store::LoginInfo { id, created_at, seen_at, address, agent, current, .. }| Login {
        id,
        created_at,
        seen_at,
        address,
        agent,
        current,
    };
    let token =
        |rolegate_store::TokenInfo { id, name, expires_at, seen_at, .. }| Token { id, name, expires_at, seen_at };
    Ok(Some(Account {
        may_reset: access.reader()?.resettable_account(&username).is_ok(),
        may_create_token,
        has_password: status.has_password,
        unconfirmed_email: status.unconfirmed_email.filter(|_| access.guard().sends_mail()),
        identity: status.identity.map(|identity| format!("{} · {}", identity.subject, identity.issuer)),
        invitation: status.invitation.map(|link| {
            let (is_waiting, (message, is_bad)) = (link.waiting, describe(link));
            Progress { text: message.render(access.language()), is_bad, is_waiting }
        }),
        needs_codes: store.policy()?.user(&username, rolegate_store::now()).is_some_and(|user| user.needs_totp()),
        recovery_codes: status.has_totp.then_some(status.recovery_codes_left),
        sessions: sessions.into_iter().map(login).collect(),
        tokens: store.tokens(author.actor(), &username).await?.into_iter().map(token).collect(),
    }))
}

#[cfg(feature = "ssr")]
fn describe(link: rolegate_store::LinkStatus) -> (rolegate_core::Message, bool) {
    use rolegate_core::text;
    let until = link.expires_at.to_string().get(..16).unwrap_or_default().replace('T', " ");
    match (link.address, link.failure, link.waiting) {
        (Some(address), Some(cause), true) => {
            (text!("The mail to {0} failed, and will be tried again: {1}", address, cause), true)
        }
        (Some(address), Some(cause), false) => (text!("The mail to {0} failed: {1}", address, cause), true),
        _ if link.expires_at <= rolegate_store::now() => {
            (text!("The invitation expired unused at {0} UTC.", until), true)
        }
        (Some(address), None, true) => (text!("The mail to {0} is about to go out.", address), false),
        (Some(address), None, false) => {
            (text!("A link was mailed to {0}. It works until {1} UTC.", address, until), false)
        }
        (None, ..) => (text!("A link was made. It works until {0} UTC.", until), false),
    }
}

/// Returns the secret of a new token, or new recovery codes with one to a line.
#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "change_account", input = Json, output = crate::ui::Reply)]
pub async fn change_account(username: String, change: AccountChange) -> Result<Option<String>, Failure> {
    let mut access = access()?;
    let (store, author) = (access.store().clone(), access.author()?);
    let is_own = access.reader()?.managed_account(&username)? == access.principal()?.identity().user_id();
    match change {
        AccountChange::Password { current, password, revoke_tokens } if is_own => {
            access.change_password(Some(&current), &password).await?;
            if revoke_tokens {
                store.revoke_tokens(&author, &username).await?;
            }
        }
        AccountChange::Password { password, revoke_tokens, .. } => {
            store.reset_password(&author, &username, &password, true, revoke_tokens).await?
        }
        AccountChange::ConfirmAddress { email, current } if is_own => {
            store.confirm_address(access.principal()?, &email, Some(&current), access.client()).await?
        }
        AccountChange::ConfirmAddress { .. } => {
            let message = rolegate_core::text!("only an account's holder confirms its address");
            return Err(rolegate_core::Code::Forbidden.because(message).into());
        }
        AccountChange::RenewRecoveryCodes { current } if is_own => {
            return Ok(Some(
                store.renew_recovery_codes(access.principal()?, &current, access.client()).await?.join("\n"),
            ));
        }
        AccountChange::RenewRecoveryCodes { .. } => {
            let message = rolegate_core::text!("only an account's holder renews its recovery codes");
            return Err(rolegate_core::Code::Forbidden.because(message).into());
        }
        AccountChange::Unlink => store.unlink(&author, &username).await?,
        AccountChange::WithdrawInvitation => store.withdraw_invitation(&author, &username).await?,
        AccountChange::DisableTotp { current } if is_own => {
            store.disable_totp(access.principal()?, &current, access.client()).await?
        }
        AccountChange::DisableTotp { .. } => store.reset_totp(&author, &username).await?,
        AccountChange::EndSessions(only) => store.end_logins(&author, &username, only.as_deref()).await?,
        AccountChange::RevokeToken(id) => store.revoke_token(&author, &username, id).await?,
        AccountChange::CreateToken { name, expires_at } => {
            return Ok(Some(access.create_token(&username, &name, expires_at).await?.1));
        }
    }
    Ok(None)
}

#[require(signed_in)]
#[server(prefix = "/rbac/fn", endpoint = "list_holdings", input = Json, output = crate::ui::Reply)]
pub async fn list_holdings(username: String, query: Query) -> Result<Page<Holding>, Failure> {
    Ok(access()?.read(move |reader| reader.holdings(&username, &query)).await?)
}

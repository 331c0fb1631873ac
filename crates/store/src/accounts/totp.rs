//! One-time codes (RFC 6238) and recovery codes.

use std::sync::Arc;

use easy_ext::ext;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use qrcode::{QrCode, render::svg};
use rolegate_core::{Change, Code, Credentials, Error, Kind, Policy, Result, SignInStep, text};
use subtle::ConstantTimeEq;
use totp_rs::{Algorithm, Secret, TOTP};

use super::{
    credentials::{credential_of, save_credentials},
    logins::end_logins,
};
use crate::{
    Author, Client, Principal, Store,
    db::{
        digest, random_bytes,
        tables::{credential, login},
        unavailable,
    },
    now,
};

const STEP_SECONDS: i64 = 30;
const RECOVERY_CODES: usize = 10;

/// What an authenticator app needs. From [`Store::offer_totp`].
#[non_exhaustive]
pub struct TotpOffer {
    /// In Base32, for typing in.
    pub secret: String,
    /// The same as a QR code, in SVG.
    pub qr_code: String,
}

/// Other systems write a secret in lower case, in groups, or with padding.
pub(super) fn generator(secret: &str) -> Result<TOTP> {
    let bytes = Secret::Encoded(secret.trim_end_matches(['=', ' ']).replace([' ', '-'], "").to_ascii_uppercase())
        .to_bytes()
        .ok()
        .filter(|bytes| (10..=128).contains(&bytes.len()));
    let bytes = bytes.ok_or_else(|| Error::invalid(text!("a TOTP secret is 16 or more Base32 characters")))?;
    Ok(TOTP::new_unchecked(Algorithm::SHA1, 6, 0, STEP_SECONDS as u64, bytes))
}

fn tidy(code: &str) -> String {
    code.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_uppercase()
}

/// Accepts a code of this time step or one next to it, or a recovery code, and marks it as used.
pub(super) fn spend_code(store: &Store, row: &mut credential::Model, code: &str) -> Result<bool> {
    let Some(Ok(generator)) = store.totp_secret(row)?.as_deref().map(generator) else { return Ok(false) };
    let (code, current) = (tidy(code), now().millis() / 1000 / STEP_SECONDS);
    let fits = |step: &i64| generator.generate((step * STEP_SECONDS) as u64).as_bytes().ct_eq(code.as_bytes()).into();
    if let Some(step) = (current - 1..=current + 1).filter(|step| *step > row.totp_step).find(fits) {
        row.totp_step = step;
        return Ok(true);
    }
    let hash = digest(&code);
    let (spent, left): (Vec<&str>, Vec<&str>) =
        row.recovery_codes.split_whitespace().partition(|stored| *stored == hash);
    let is_spent = !spent.is_empty();
    row.recovery_codes = left.join(" ");
    Ok(is_spent)
}

fn base32<const BYTES: usize>() -> Result<String> {
    Ok(Secret::Raw(random_bytes::<BYTES>()?.into()).to_encoded().to_string())
}

/// 120 bits, in groups of four characters.
fn recovery_code() -> Result<String> {
    Ok(base32::<15>()?.as_bytes().chunks(4).map(String::from_utf8_lossy).collect::<Vec<_>>().join("-"))
}

/// Returns the new ones, of which only hashes are kept.
fn replace_recovery_codes(row: &mut credential::Model) -> Result<Vec<String>> {
    let codes = (0..RECOVERY_CODES).map(|_| recovery_code()).collect::<Result<Vec<_>>>()?;
    row.recovery_codes = codes.iter().map(|code| digest(&tidy(code))).collect::<Vec<_>>().join(" ");
    Ok(codes)
}

impl Principal {
    /// Fails unless the sign-in is finished, or waits for this very step.
    fn is_enrolling(&self, policy: &Policy) -> Result<bool> {
        match (self.subject(policy, now()), self.next_step(policy, now())) {
            (Some(_), _) => Ok(false),
            (None, Some(SignInStep::Enrol)) => Ok(true),
            _ => Err(Error::unauthenticated()),
        }
    }
}

impl Store {
    /// Starts setting up one-time codes for the caller. It needs their password, unless their sign-in is waiting for it.
    pub async fn offer_totp(&self, principal: &Principal, current: Option<&str>, client: &Client) -> Result<TotpOffer> {
        let policy = self.policy()?;
        let username = policy.key_of(Kind::User, principal.identity().user_id()).ok_or_else(Error::unauthenticated)?;
        if !principal.is_enrolling(&policy)? {
            self.confirm_holder(principal, current, client).await?;
        }
        let mut transaction = self.begin().await?;
        let login = transaction.login(principal).await?;
        let secret =
            login.totp_offer.as_deref().map_or_else(base32::<20>, |offer| self.unseal(login.user_id, offer))?;
        if login.totp_offer.is_none() {
            let totp_offer = Some(self.seal(login.user_id, &secret)?);
            transaction.update_login(login::Model { totp_offer, ..login }).await?;
        }
        transaction.commit().await?;
        let url = format!(
            "otpauth://totp/Rolegate:{}?secret={secret}&issuer=Rolegate",
            utf8_percent_encode(username, NON_ALPHANUMERIC)
        );
        let qr_code =
            QrCode::new(url).map_err(unavailable)?.render::<svg::Color<'_>>().min_dimensions(180, 180).build();
        Ok(TotpOffer { secret, qr_code })
    }

    /// Switches one-time codes on if the code fits the offer, and ends the caller's other sessions. Returns the
    /// recovery codes, which are not shown again.
    pub async fn enable_totp(
        &self,
        principal: &Principal,
        code: &str,
        client: &Client,
    ) -> Result<(Arc<Principal>, Vec<String>)> {
        let mut transaction = self.begin().await?;
        let login = transaction.login(principal).await?;
        principal.is_enrolling(&transaction.policy)?;
        let old = credential_of(&transaction.db, login.user_id).await?;
        if old.totp_secret.is_some() {
            return Err(Code::Conflict.because(text!("one-time codes are already on")));
        }
        let mut row = credential::Model {
            totp_secret: login.totp_offer.clone(),
            totp_step: 0,
            recovery_codes: String::new(),
            ..old
        };
        if !spend_code(self, &mut row, code)? {
            return Err(Error::invalid(text!("that code is wrong or has been used")).at("code"));
        }
        let codes = replace_recovery_codes(&mut row)?;
        save_credentials(&transaction.db, vec![row]).await?;
        end_logins(&mut transaction, &[login.user_id], Some(&login.id)).await?;
        transaction.record(&principal.author(client), "totp_enabled", Some(login.user_id), "").await?;
        let updated = transaction
            .update_login(login::Model { gave_code: true, awaits_enrolment: false, totp_offer: None, ..login })
            .await?;
        transaction.commit().await.map(|()| (updated, codes))
    }

    /// Switches the caller's own one-time codes off, and ends their other sessions.
    pub async fn disable_totp(&self, principal: &Principal, current: &str, client: &Client) -> Result<()> {
        self.confirm_holder(principal, Some(current), client).await?;
        let mut transaction = self.begin().await?;
        let login = transaction.login(principal).await?;
        if transaction.policy.subject(principal.identity(), now()).is_none_or(|subject| subject.needs_totp()) {
            return Err(Code::Forbidden.because(text!("one of your roles requires one-time codes")));
        }
        let row = credential_of(&transaction.db, login.user_id).await?;
        save_credentials(
            &transaction.db,
            vec![credential::Model { totp_secret: None, recovery_codes: String::new(), ..row }],
        )
        .await?;
        end_logins(&mut transaction, &[login.user_id], Some(&login.id)).await?;
        transaction.record(&principal.author(client), "totp_disabled", Some(login.user_id), "").await?;
        transaction.update_login(login::Model { gave_code: false, ..login }).await?;
        transaction.commit().await
    }

    /// Switches someone else's one-time codes off, and ends their sessions.
    pub async fn reset_totp(&self, author: &Author, username: &str) -> Result<()> {
        self.check_other_account(author, username)?;
        let mut credentials = Credentials::default();
        credentials.totp_secret = Some(String::new());
        self.write(author, Change::SetCredentials { username: username.into(), credentials }.into()).await.map(drop)
    }
}

#[ext(RecoveryCodes)]
impl Store {
    /// New recovery codes for the caller, in place of those that are left. It needs their password, and a session.
    pub async fn renew_recovery_codes(
        &self,
        principal: &Principal,
        current: &str,
        client: &Client,
    ) -> Result<Vec<String>> {
        principal.own_login_id()?;
        self.confirm_holder(principal, Some(current), client).await?;
        let author = principal.author(client);
        let transaction = self.begin_as(&author).await?;
        let user_id = principal.subject(&transaction.policy, now()).ok_or_else(Error::unauthenticated)?.id();
        let mut row = credential_of(&transaction.db, user_id).await?;
        if row.totp_secret.is_none() {
            return Err(Code::Conflict.because(text!("one-time codes are off, so there are no recovery codes")));
        }
        let codes = replace_recovery_codes(&mut row)?;
        save_credentials(&transaction.db, vec![row]).await?;
        transaction.record(&author, "recovery_codes_renewed", Some(user_id), "").await?;
        transaction.commit().await.map(|()| codes)
    }
}

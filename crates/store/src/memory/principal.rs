//! A caller who has shown a session or a token.

use std::sync::atomic::{AtomicI64, Ordering};

use easy_ext::ext;
use rolegate_core::{Actor, Identity, Policy, Result, SignInStep, Subject, Timestamp};

use crate::{
    Author, Client,
    author::Warrant,
    db::{
        door,
        tables::{login, pass, token},
        unavailable,
    },
};

/// How long a sign-in may wait for its next step.
pub(crate) const PENDING_LIFETIME: i64 = 15 * 60_000;

/// A caller who has shown a live session or token. From [`Store::authenticate`](crate::Store::authenticate) and [`Store::authenticate_token`](crate::Store::authenticate_token).
pub struct Principal {
    pub(crate) identity: Identity,
    pub(crate) proof: Proof,
    /// The app's cookie that led to the sign-in, if it was not the main one.
    pub(crate) pass: Option<Box<pass::Model>>,
    pub(crate) seen_at: AtomicI64,
    pub(crate) saved_seen_at: AtomicI64,
}

pub(crate) enum Proof {
    Login(login::Model),
    Token(token::Model),
}

impl Principal {
    pub(crate) fn of_login(row: login::Model) -> Result<Self> {
        let identity = serde_json::from_str(&row.identity).map_err(unavailable)?;
        Ok(Self {
            identity,
            seen_at: row.seen_at.into(),
            saved_seen_at: row.seen_at.into(),
            proof: Proof::Login(row),
            pass: None,
        })
    }

    pub(crate) fn of_token(row: token::Model) -> Self {
        let seen_at = row.seen_at.unwrap_or(0);
        Self {
            identity: Identity::new(row.user_id),
            seen_at: seen_at.into(),
            saved_seen_at: seen_at.into(),
            proof: Proof::Token(row),
            pass: None,
        }
    }

    /// The user, and the roles that they have switched on.
    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// Whether it is an API token rather than a session.
    pub fn is_token(&self) -> bool {
        matches!(self.proof, Proof::Token(_))
    }

    /// Whether a host application's own login stands behind it.
    pub fn is_hosted(&self) -> bool {
        self.door() == Some(door::HOST)
    }

    pub(crate) fn door(&self) -> Option<&str> {
        if let Proof::Login(login) = &self.proof { Some(&login.door) } else { None }
    }

    /// The id of the one app that it is good for, if it came with that app's own cookie.
    pub fn confined_to(&self) -> Option<i64> {
        self.pass.as_ref().map(|pass| pass.app_id)
    }

    /// The caller, once their sign-in is finished. They may be disabled. Every decision starts here.
    #[inline]
    pub fn subject<'a>(&self, policy: &'a Policy, now: Timestamp) -> Option<Subject<'a>> {
        let is_listed = |pass: &pass::Model| {
            policy.app_with_id(pass.app_id).is_some_and(|app| app.origins().contains(&pass.origin))
        };
        policy
            .subject(&self.identity, now)
            .filter(|subject| self.pending_step(subject).is_none() && self.pass.as_deref().is_none_or(is_listed))
    }

    /// The step that an unfinished sign-in may take next. After 15 minutes there is none, and it must start again.
    pub fn next_step(&self, policy: &Policy, now: Timestamp) -> Option<SignInStep> {
        let (Proof::Login(login), None, false) = (&self.proof, &self.pass, self.is_hosted()) else { return None };
        let subject = policy.subject(&self.identity, now).filter(Subject::is_enabled)?;
        self.pending_step(&subject).filter(|_| now.millis() - login.created_at < PENDING_LIFETIME)
    }

    /// What is left to do before the sign-in counts, however long ago it began. See [`subject`](Self::subject).
    pub fn pending_step(&self, subject: &Subject<'_>) -> Option<SignInStep> {
        match &self.proof {
            Proof::Login(login) if login.awaits_code => Some(SignInStep::Code),
            Proof::Login(login) if login.must_change_password => Some(SignInStep::NewPassword),
            Proof::Login(login) if !login.gave_code && subject.needs_totp() => Some(SignInStep::Enrol),
            _ => None,
        }
    }

    /// The caller as the author of a change, which fails if their session or token has ended by the time it is saved.
    /// With an app's cookie it is nobody, and always fails.
    pub fn author(&self, client: &Client) -> Author {
        if self.pass.is_some() {
            Author::new(Actor::User(Identity::new(0)), client.clone())
        } else {
            self.as_signed_in(client)
        }
    }

    pub(crate) fn as_signed_in(&self, client: &Client) -> Author {
        let warrant = match &self.proof {
            Proof::Login(login) => Warrant::Login(login.id.clone()),
            Proof::Token(token) => Warrant::Token(token.id),
        };
        Author { warrant: Some(warrant), ..Author::new(Actor::User(self.identity.clone()), client.clone()) }
    }

    pub(crate) fn touch(&self, now: i64) {
        // Rarely written, so that requests on many cores do not fight over it.
        if now - self.seen_at.load(Ordering::Relaxed) > 100 {
            self.seen_at.store(now, Ordering::Relaxed);
        }
    }
}

#[ext(Stranger)]
impl Principal {
    /// Someone whom the host has signed in, and who has no account that they may use.
    pub fn stranger() -> Self {
        let proof = Proof::Login(login::Model { door: door::HOST.into(), ..Default::default() });
        Self { identity: Identity::new(0), proof, pass: None, seen_at: 0.into(), saved_seen_at: 0.into() }
    }
}

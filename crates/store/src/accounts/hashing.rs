//! Password hashing, off the async threads and only a few at a time.

use std::sync::Arc;

use argon2::{Argon2, Params, PasswordHash, PasswordHasher, PasswordVerifier, password_hash::SaltString};
use base64::{Engine, engine::general_purpose::STANDARD};
use rolegate_core::{Code, Error, Result, text};
use subtle::ConstantTimeEq;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::random_bytes;
use crate::store::{blocking, unavailable};

const MOST_WAITING: usize = 256;
/// Bounds on hashes that come from a file, so that none can make a sign-in take minutes or gigabytes.
const MOST_KIB: u32 = 256 * 1024;
const MOST_PASSES: u32 = 16;
const MOST_PBKDF2_ROUNDS: u32 = 10_000_000;

pub(crate) struct Hasher {
    queue: Semaphore,
    workers: Arc<Semaphore>,
}

impl Default for Hasher {
    /// Half of the cores, which leaves the others to decisions.
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { queue: Semaphore::new(MOST_WAITING), workers: Arc::new(Semaphore::new((cores / 2).clamp(1, 4))) }
    }
}

/// The right to hash now.
#[derive(Clone)]
pub(super) struct Worker {
    _permit: Arc<OwnedSemaphorePermit>,
}

impl Hasher {
    pub(super) async fn worker(&self) -> Result<Worker> {
        let busy = |_| Code::RateLimited.because(text!("too many people are signing in; try again in a moment"));
        let _place = self.queue.try_acquire().map_err(busy)?;
        Ok(Worker { _permit: Arc::new(self.workers.clone().acquire_owned().await.map_err(unavailable)?) })
    }
}

impl Worker {
    /// The permit goes with the work, which outlasts a caller who hangs up.
    pub async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let worker = self.clone();
        blocking(move || {
            let _held = worker;
            work()
        })
        .await
    }
}

pub(super) fn hash(password: &str) -> Result<String> {
    let salt = SaltString::encode_b64(&random_bytes::<16>()?).map_err(unavailable)?;
    Ok(Argon2::default().hash_password(password.as_bytes(), &salt).map_err(unavailable)?.to_string())
}

/// Without a stored hash it does the same work as with one, and fails.
pub(super) fn verify(password: &str, stored: Option<&str>) -> Result<bool> {
    Ok(match stored.map(|stored| (django(stored), PasswordHash::new(stored))) {
        Some((Some((rounds, salt, wanted)), _)) => {
            pbkdf2::pbkdf2_hmac_array::<sha2::Sha256, 32>(password.as_bytes(), salt.as_bytes(), rounds)
                .ct_eq(&wanted[..])
                .into()
        }
        Some((_, Ok(stored))) => Argon2::default().verify_password(password.as_bytes(), &stored).is_ok(),
        _ => hash(password).map(|_| false)?,
    })
}

pub(super) fn is_outdated(stored: &str) -> bool {
    !stored.starts_with("$argon2id$")
}

/// The rounds, salt and digest of `pbkdf2_sha256$rounds$salt$digest`.
fn django(stored: &str) -> Option<(u32, &str, Vec<u8>)> {
    let ["pbkdf2_sha256", rounds, salt, digest] = stored.split('$').collect::<Vec<_>>()[..] else { return None };
    Some((rounds.parse().ok()?, salt, STANDARD.decode(digest).ok()?))
}

pub(super) fn check_format(stored: &str) -> Result<()> {
    let argon2 = PasswordHash::new(stored)
        .ok()
        .filter(|hash| hash.algorithm.as_str().starts_with("argon2") && hash.hash.is_some());
    let is_argon2 = argon2
        .and_then(|hash| Params::try_from(&hash).ok())
        .is_some_and(|cost| cost.m_cost() <= MOST_KIB && cost.t_cost() <= MOST_PASSES);
    let is_django = django(stored)
        .is_some_and(|(rounds, _, digest)| (1..=MOST_PBKDF2_ROUNDS).contains(&rounds) && digest.len() == 32);
    if stored.len() > 512 || stored.contains(char::is_control) || !(is_argon2 || is_django) {
        return Err(Error::invalid(text!("a password hash must be Argon2 or pbkdf2_sha256, at a sensible cost")));
    }
    Ok(())
}

//! Password hashing, off the async threads and only a few at a time.

use std::{net::IpAddr, sync::Arc};

use argon2::{
    ARGON2ID_IDENT, Argon2, Block, Params, PasswordHash, Version,
    password_hash::{self, Output, ParamsString, SaltString},
};
use base64::{Engine, engine::general_purpose::STANDARD};
use rolegate_core::{Code, Error, Result, text};
use sha2::Digest;
use subtle::ConstantTimeEq;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use unicode_normalization::UnicodeNormalization;

use crate::{
    blocking,
    db::{random_bytes, unavailable},
    sharing::{Lanes, Place, cores},
};

const MOST_WAITING: usize = 256;
/// Bounds on hashes that come from a file, so that none can make a sign-in take minutes or gigabytes.
const MOST_KIB: u32 = 256 * 1024;
const MOST_PASSES: u32 = 16;
const MOST_BCRYPT_COST: u32 = 15;

const MOST_PBKDF2_ROUNDS: u32 = 10_000_000;

/// Whose work it is. Each has one place in the queue, so that nobody's burst keeps the others waiting.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Lane {
    /// A user, together with their sub-accounts.
    Tenant(i64),
    /// A digest of a name that no user has.
    Stranger(String),
    System,
}

pub(crate) struct Hasher {
    lanes: Lanes<Lane>,
    /// Whoever signs in chooses the name, and so the lane.
    networks: Lanes<IpAddr>,
    /// Entered first, so that neither of those two fills with work that only waits for the other.
    pairs: Lanes<(Lane, IpAddr)>,
    queue: Semaphore,
    workers: Arc<Semaphore>,
}

impl Default for Hasher {
    /// Half of the cores, which leaves the others to decisions.
    fn default() -> Self {
        let workers = (cores() / 2).clamp(1, 4);
        Self {
            lanes: Lanes::default(),
            networks: Lanes::new(workers),
            pairs: Lanes::default(),
            queue: Semaphore::new(MOST_WAITING),
            workers: Arc::new(Semaphore::new(workers)),
        }
    }
}

/// The right to hash now.
#[derive(Clone)]
pub(crate) struct Worker {
    _permit: Arc<(OwnedSemaphorePermit, Place, Option<[Place; 2]>)>,
}

impl Hasher {
    pub(crate) async fn worker(&self, lane: Lane, network: Option<IpAddr>) -> Result<Worker> {
        let network = match network {
            Some(network) => {
                Some([self.pairs.enter((lane.clone(), network)).await, self.networks.enter(network).await])
            }
            None => None,
        };
        let lane = self.lanes.enter(lane).await;
        let busy = |_| Code::RateLimited.because(text!("too many people are signing in; try again in a moment"));
        let _place = self.queue.try_acquire().map_err(busy)?;
        Ok(Worker {
            _permit: Arc::new((self.workers.clone().acquire_owned().await.map_err(unavailable)?, lane, network)),
        })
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

/// Keyboards differ in whether an accented letter is one character or two, so a new hash is of the composed form.
pub(crate) fn hash(password: &str) -> Result<String> {
    let password = &password.nfc().collect::<String>();
    let salt = SaltString::encode_b64(&random_bytes::<16>()?).map_err(unavailable)?;
    let params = ParamsString::try_from(&Params::DEFAULT).map_err(unavailable)?;
    let recipe = PasswordHash {
        algorithm: ARGON2ID_IDENT,
        version: Some(Version::V0x13.into()),
        params,
        salt: Some(salt.as_salt()),
        hash: None,
    };
    Ok(PasswordHash { hash: Some(argon2(password, &recipe).map_err(unavailable)?), ..recipe }.to_string())
}

/// Hashes with the algorithm, cost and salt of `recipe`.
fn argon2(password: &str, recipe: &PasswordHash<'_>) -> password_hash::Result<Output> {
    let (params, mut salt) = (Params::try_from(recipe)?, [0; 64]);
    let salt = recipe.salt.ok_or(password_hash::Error::PhcStringField)?.decode_b64(&mut salt)?;
    // glibc keeps freed blocks of up to 32 MiB for each thread, and gives larger ones back. Unused capacity is free.
    let mut memory = Vec::with_capacity(params.block_count().max(33 * 1024));
    memory.resize(params.block_count(), Block::default());
    let length = params.output_len().unwrap_or(Params::DEFAULT_OUTPUT_LEN);
    let version = recipe.version.map(Version::try_from).transpose()?.unwrap_or_default();
    let hasher = Argon2::new(recipe.algorithm.try_into()?, version, params);
    Output::init_with(length, |output| {
        Ok(hasher.hash_password_into_with_memory(password.as_bytes(), salt, output, &mut memory)?)
    })
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Wrong,
    Right,
    /// Right, but the hash should be made anew.
    Outdated,
}

/// An imported or older hash is of the password as it was typed then, so each form is tried.
pub(crate) fn verify(password: &str, stored: Option<&str>) -> Result<Verdict> {
    let forms: [String; 3] = [password.nfc().collect(), password.to_owned(), password.nfd().collect()];
    for (index, form) in forms.iter().enumerate() {
        if !forms[..index].contains(form) && matches(form, stored)? {
            // bcrypt reads 72 bytes, so a slip after them passes, and must not become the password.
            if form.len() >= 72 && stored.and_then(as_bcrypt).is_some_and(|(_, is_of_digest)| !is_of_digest) {
                return Ok(Verdict::Right);
            }
            return Ok(if index > 0 || stored.is_some_and(is_weak) { Verdict::Outdated } else { Verdict::Right });
        }
    }
    Ok(Verdict::Wrong)
}

/// Without a stored hash it does the same work as with one, and fails.
fn matches(password: &str, stored: Option<&str>) -> Result<bool> {
    if let Some((hash, is_of_digest)) = stored.and_then(as_bcrypt) {
        let digest = is_of_digest.then(|| format!("{:x}", sha2::Sha256::digest(password)));
        return Ok(bcrypt::verify(digest.as_deref().unwrap_or(password), hash).unwrap_or(false));
    }
    Ok(match stored.map(|stored| (django(stored), PasswordHash::new(stored))) {
        Some((Some((rounds, salt, wanted)), _)) => {
            pbkdf2::pbkdf2_hmac_array::<sha2::Sha256, 32>(password.as_bytes(), salt.as_bytes(), rounds)
                .ct_eq(&wanted[..])
                .into()
        }
        // `Output` compares in constant time.
        Some((_, Ok(stored))) => argon2(password, &stored).is_ok_and(|output| Some(output) == stored.hash),
        _ => hash(password).map(|_| false)?,
    })
}

/// Whether it falls short of a new hash in any way. A stronger one is kept.
fn is_weak(stored: &str) -> bool {
    let Ok(hash) = PasswordHash::new(stored) else { return true };
    let is_costly = |cost: Params| cost.m_cost() >= Params::DEFAULT_M_COST && cost.t_cost() >= Params::DEFAULT_T_COST;
    // 16 bytes of salt are 22 characters.
    !(hash.algorithm == ARGON2ID_IDENT
        && hash.version == Some(Version::V0x13.into())
        && Params::try_from(&hash).is_ok_and(is_costly)
        && hash.salt.is_some_and(|salt| salt.len() >= 22)
        && hash.hash.is_some_and(|output| output.len() >= 16))
}

/// The rounds, salt and digest of `pbkdf2_sha256$rounds$salt$digest`.
fn django(stored: &str) -> Option<(u32, &str, Vec<u8>)> {
    let ["pbkdf2_sha256", rounds, salt, digest] = stored.split('$').collect::<Vec<_>>()[..] else { return None };
    Some((rounds.parse().ok()?, salt, STANDARD.decode(digest).ok()?))
}

/// A bcrypt hash without Django's prefix, and whether it is of the password's SHA-256.
fn as_bcrypt(stored: &str) -> Option<(&str, bool)> {
    let of_digest = stored.strip_prefix("bcrypt_sha256$");
    let hash = of_digest.or(stored.strip_prefix("bcrypt$")).unwrap_or(stored);
    ["$2a$", "$2b$", "$2y$"].iter().any(|version| hash.starts_with(version)).then_some((hash, of_digest.is_some()))
}

pub(crate) fn check_format(stored: &str) -> Result<()> {
    let argon2 = PasswordHash::new(stored)
        .ok()
        .filter(|hash| hash.algorithm.as_str().starts_with("argon2") && hash.hash.is_some());
    let is_argon2 = argon2
        .and_then(|hash| Params::try_from(&hash).ok())
        .is_some_and(|cost| cost.m_cost() <= MOST_KIB && cost.t_cost() <= MOST_PASSES);
    let is_django = django(stored)
        .is_some_and(|(rounds, _, digest)| (1..=MOST_PBKDF2_ROUNDS).contains(&rounds) && digest.len() == 32);
    let bcrypt = as_bcrypt(stored).and_then(|(hash, _)| hash.parse::<bcrypt::HashParts>().ok());
    let is_bcrypt = bcrypt.is_some_and(|hash| (4..=MOST_BCRYPT_COST).contains(&hash.get_cost()));
    if stored.len() > 512 || stored.contains(char::is_control) || !(is_argon2 || is_django || is_bcrypt) {
        return Err(Error::invalid(text!(
            "a password hash must be Argon2, bcrypt or pbkdf2_sha256, at a sensible cost"
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use argon2::{Argon2, PasswordHash, PasswordHasher, PasswordVerifier, password_hash::SaltString};

    #[test]
    fn hashes_are_interchangeable_with_the_librarys() {
        let ours = super::hash("secret").unwrap();
        assert!(ours.starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
        assert!(Argon2::default().verify_password(b"secret", &PasswordHash::new(&ours).unwrap()).is_ok());
        let theirs = Argon2::default()
            .hash_password(b"secret", &SaltString::encode_b64(b"some salt").unwrap())
            .unwrap()
            .to_string();
        assert_eq!(["secret", "other"].map(|password| super::matches(password, Some(&theirs)).unwrap()), [true, false]);
    }

    #[test]
    fn whatever_falls_short_of_a_new_hash_is_outdated() {
        use argon2::{Algorithm::*, Params, Version::*};

        use super::Verdict::*;
        let (composed, decomposed) = ("cr\u{e8}me", "cre\u{300}me");
        for (algorithm, version, kib, passes, salt, hashed, wanted) in [
            (Argon2id, V0x13, 19_456, 2, 16, composed, Right),
            (Argon2id, V0x13, 32_768, 3, 24, composed, Right),
            (Argon2id, V0x13, 19_456, 2, 16, decomposed, Outdated),
            (Argon2id, V0x13, 512, 2, 16, composed, Outdated),
            (Argon2id, V0x13, 19_456, 1, 16, composed, Outdated),
            (Argon2id, V0x13, 19_456, 2, 8, composed, Outdated),
            (Argon2id, V0x10, 19_456, 2, 16, composed, Outdated),
            (Argon2i, V0x13, 19_456, 2, 16, composed, Outdated),
            (Argon2id, V0x13, 512, 2, 16, "creme", Wrong),
        ] {
            let hasher = Argon2::new(algorithm, version, Params::new(kib, passes, 1, None).unwrap());
            let salt = SaltString::encode_b64(&vec![7; salt]).unwrap();
            let stored = hasher.hash_password(hashed.as_bytes(), &salt).unwrap().to_string();
            assert_eq!(
                [composed, decomposed].map(|typed| super::verify(typed, Some(&stored)).unwrap()),
                [wanted; 2],
                "{stored}"
            );
        }
    }
}

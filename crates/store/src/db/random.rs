//! Secrets and marks, and the form in which rows keep them.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use rolegate_core::Result;
use sha2::{Digest, Sha256};

use super::failure::unavailable;

pub(crate) fn random_bytes<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(unavailable)?;
    Ok(bytes)
}

pub(crate) fn random_text<const BYTES: usize>() -> Result<String> {
    Ok(URL_SAFE_NO_PAD.encode(random_bytes::<BYTES>()?))
}

/// A fast hash is enough for secrets that are long and random.
pub(crate) fn digest(secret: &str) -> String {
    URL_SAFE_NO_PAD.encode(Sha256::digest(secret))
}

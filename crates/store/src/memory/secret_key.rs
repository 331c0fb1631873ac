use ring::aead::{CHACHA20_POLY1305, LessSafeKey, UnboundKey};
use rolegate_core::{Error, Result, text};
use sha2::{Digest, Sha256};

use crate::db::{digest, unavailable};

pub(crate) struct SecretKey {
    pub(crate) cipher: LessSafeKey,
    pub(crate) mark: String,
}

impl SecretKey {
    pub fn new(text: &str) -> Result<Self> {
        let text = text.trim();
        if text.len() < 32 {
            return Err(Error::invalid(text!(
                "a secret key has 32 or more random characters; “openssl rand -base64 32” prints one"
            )));
        }
        let key = UnboundKey::new(&CHACHA20_POLY1305, &Sha256::digest(format!("rolegate totp key\n{text}")));
        Ok(Self {
            cipher: LessSafeKey::new(key.map_err(unavailable)?),
            mark: digest(&format!("rolegate key mark\n{text}")),
        })
    }
}

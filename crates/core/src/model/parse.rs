//! Reading entities from JSON, with errors that say where and what.

use serde::{Deserialize, Deserializer, de::DeserializeOwned};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::{entity::Entity, file::PolicyFile};
use crate::{Error, Kind, Result, text};

/// Parses JSON. An error names its place, and for an unknown field the nearest known one.
///
/// ```
/// let error = rolegate_core::parse_json::<rolegate_core::Role>(br#"{"key": "a", "alow": []}"#).unwrap_err();
/// assert!(error.to_string().contains("did you mean “allow”"));
/// ```
pub fn parse_json<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    // Tracking the path slows a large file down, so it waits until there is an error to place.
    serde_json::from_slice(json).or_else(|error| {
        read::<_, T>(&mut serde_json::Deserializer::from_slice(json))?;
        Err(Error::invalid(text!("{0}", error)))
    })
}

/// The same from a JSON value.
pub fn parse_value<T: DeserializeOwned>(value: &Value) -> Result<T> {
    read(value)
}

fn read<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<T> {
    serde_path_to_error::deserialize(deserializer).map_err(|error| {
        let cause = error.inner().to_string();
        let error_here = Error::invalid(unknown_field(&cause).unwrap_or_else(|| text!("{0}", cause)));
        match error.path().to_string().as_str() {
            "." | "?" => error_here,
            path => error_here.within(text!("{0}", path)),
        }
    })
}

/// Rewrites serde's "unknown field `x`, expected one of `a`, `b`".
fn unknown_field(cause: &str) -> Option<crate::Message> {
    let (field, known) = cause.strip_prefix("unknown field `")?.rsplit_once("`, expected ")?;
    let start: String = field.to_lowercase().chars().take(64).collect();
    let nearest = known.split('`').skip(1).step_by(2).min_by_key(|name| strsim::damerau_levenshtein(&start, name))?;
    Some(text!("unknown field “{0}”; did you mean “{1}”?", field, nearest))
}

/// A hash that the caller made would pass none of the rules for passwords.
pub(crate) fn stray_credentials() -> Error {
    Error::invalid(text!("credentials can come only in a policy file"))
}

macro_rules! by_kind {
    ($kind:expr, $parse:expr) => {
        match $kind {
            Kind::Public => $parse.map(Entity::Public),
            Kind::Group => $parse.map(Entity::Group),
            Kind::Permission => $parse.map(Entity::Permission),
            Kind::Department => $parse.map(Entity::Department),
            Kind::Role => $parse.map(Entity::Role),
            Kind::Constraint => $parse.map(Entity::Constraint),
            Kind::User => $parse.map(Entity::User),
            Kind::App => $parse.map(Entity::App),
            Kind::Member => $parse.map(Entity::Member),
        }
    };
}

impl Entity {
    /// Reads an entity as the API shows it. Its `id` is ignored, and credentials are refused.
    pub fn from_value(kind: Kind, mut value: Value) -> Result<Self> {
        let Some(fields) = value.as_object_mut() else { return Err(Error::invalid(text!("expected a JSON object"))) };
        fields.remove("id");
        if fields.contains_key("credentials") {
            return Err(stray_credentials());
        }
        by_kind!(kind, read(&value))
    }

    /// Reads an entity from JSON text.
    pub fn from_json(kind: Kind, json: &str) -> Result<Self> {
        by_kind!(kind, parse_json(json.as_bytes()))
    }

    /// The entity as a JSON value.
    pub fn to_value(&self) -> Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    /// The entity as JSON text.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// A tag that changes whenever the entity does.
    pub fn etag(&self) -> String {
        Sha256::digest(self.to_json())[..12].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

impl PolicyFile {
    /// Reads a policy file from JSON text.
    pub fn from_json(json: &str) -> Result<Self> {
        if !json.trim_start().starts_with('{') {
            return Err(Error::invalid(text!("expected a JSON object")));
        }
        parse_json(json.as_bytes())
    }

    /// Reads a policy file from a JSON value.
    pub fn from_value(value: &Value) -> Result<Self> {
        read(value)
    }
}

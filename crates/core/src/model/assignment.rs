use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::Timestamp;

/// A role given to a user, for good or between two dates. Without dates it is written as just the role's key.
///
/// ```
/// let assignment = rolegate_core::Assignment::from("clerk");
/// assert_eq!(serde_json::to_string(&assignment)?, r#""clerk""#);
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Assignment {
    pub role: String,
    pub from: Option<Timestamp>,
    pub until: Option<Timestamp>,
    /// Present if a provider's group gives it. Then only the provider takes it away.
    pub source: Option<Source>,
}

/// How an identity provider says who is in its groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Source {
    /// In a claim, at each sign-in.
    Oidc,
    Scim,
}

#[cfg(feature = "engine")]
impl Assignment {
    pub(crate) fn runs_at(&self, time: i64) -> bool {
        self.from.is_none_or(|from| from.millis() <= time) && self.until.is_none_or(|until| time < until.millis())
    }
}

impl From<&str> for Assignment {
    fn from(role: &str) -> Self {
        Self { role: role.to_owned(), from: None, until: None, source: None }
    }
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct DatedAssignment {
    role: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    until: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<Source>,
}

impl Serialize for Assignment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (self.from, self.until, self.source) {
            (None, None, None) => serializer.serialize_str(&self.role),
            (from, until, source) => {
                DatedAssignment { role: self.role.clone(), from, until, source }.serialize(serializer)
            }
        }
    }
}

// Not `untagged`, whose errors would not name the field at fault.
impl<'de> Deserialize<'de> for Assignment {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Assignment;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("a role's key, or an object with `role`, `from` and `until`")
            }

            fn visit_str<E: de::Error>(self, role: &str) -> Result<Assignment, E> {
                Ok(role.into())
            }

            fn visit_map<M: de::MapAccess<'de>>(self, map: M) -> Result<Assignment, M::Error> {
                let dated = DatedAssignment::deserialize(de::value::MapAccessDeserializer::new(map))?;
                Ok(Assignment { role: dated.role, from: dated.from, until: dated.until, source: dated.source })
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

#[cfg(feature = "schema")]
impl schemars::JsonSchema for Assignment {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Assignment".into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"oneOf": [{"type": "string"}, generator.subschema_for::<DatedAssignment>()]})
    }
}

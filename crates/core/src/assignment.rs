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
}

impl From<&str> for Assignment {
    fn from(role: &str) -> Self {
        Self { role: role.to_owned(), from: None, until: None }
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
}

impl Serialize for Assignment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (self.from, self.until) {
            (None, None) => serializer.serialize_str(&self.role),
            (from, until) => DatedAssignment { role: self.role.clone(), from, until }.serialize(serializer),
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
                Ok(Assignment { role: dated.role, from: dated.from, until: dated.until })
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

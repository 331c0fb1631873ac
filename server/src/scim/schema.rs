//! The attributes that are kept. One table gives the published schemas, the checks on input, and how filters compare.

use rolegate_core::{Error, Result, parse_value, text};
use scim_v2::filter::AttrPath;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::faults::{fault, no_such_resource};

#[derive(Clone, Copy)]
pub(super) enum Type {
    /// Compared ignoring case.
    Text,
    Exact,
    Reference,
    Flag,
    Time,
    Complex(&'static [Attribute]),
}

#[derive(Clone, Copy)]
pub(super) struct Attribute {
    pub name: &'static str,
    pub kind: Type,
    pub is_list: bool,
    pub is_required: bool,
    pub is_read_only: bool,
}

pub(super) struct Resource {
    pub name: &'static str,
    pub endpoint: &'static str,
    pub schema: &'static str,
    /// Keeps ids apart, so that a group among the members of another is never taken for a user.
    id_prefix: &'static str,
    pub attributes: &'static [Attribute],
}

const fn one(name: &'static str, kind: Type) -> Attribute {
    Attribute { name, kind, is_list: false, is_required: false, is_read_only: false }
}

const fn required(name: &'static str, kind: Type) -> Attribute {
    Attribute { is_required: true, ..one(name, kind) }
}

const fn read_only(name: &'static str, kind: Type) -> Attribute {
    Attribute { is_read_only: true, ..one(name, kind) }
}

const fn list(name: &'static str, parts: &'static [Attribute]) -> Attribute {
    Attribute { is_list: true, ..one(name, Type::Complex(parts)) }
}

static COMMON: [Attribute; 3] = [
    read_only("id", Type::Exact),
    one("externalId", Type::Exact),
    read_only(
        "meta",
        Type::Complex(&[
            one("resourceType", Type::Exact),
            one("created", Type::Time),
            one("lastModified", Type::Time),
            one("location", Type::Exact),
        ]),
    ),
];

pub(super) static USER: Resource = Resource {
    name: "User",
    endpoint: "/Users",
    schema: "urn:ietf:params:scim:schemas:core:2.0:User",
    id_prefix: "",
    attributes: &[
        required("userName", Type::Text),
        one(
            "name",
            Type::Complex(&[one("formatted", Type::Text), one("familyName", Type::Text), one("givenName", Type::Text)]),
        ),
        one("displayName", Type::Text),
        one("active", Type::Flag),
        list("emails", &[one("value", Type::Text), one("type", Type::Text), one("primary", Type::Flag)]),
    ],
};

pub(super) static GROUP: Resource = Resource {
    name: "Group",
    endpoint: "/Groups",
    schema: "urn:ietf:params:scim:schemas:core:2.0:Group",
    id_prefix: "group-",
    attributes: &[
        required("displayName", Type::Text),
        list("members", &[one("value", Type::Exact), one("$ref", Type::Reference)]),
    ],
};

/// The standard's other attributes, which providers send by default. They are accepted, and nothing is kept of them.
const UNKEPT: [&str; 31] = [
    "schemas",
    "nickName",
    "profileUrl",
    "title",
    "userType",
    "preferredLanguage",
    "locale",
    "timezone",
    "password",
    "phoneNumbers",
    "ims",
    "photos",
    "addresses",
    "groups",
    "entitlements",
    "roles",
    "x509Certificates",
    "manager",
    "department",
    "employeeNumber",
    "costCenter",
    "organization",
    "division",
    "description",
    "middleName",
    "honorificPrefix",
    "honorificSuffix",
    "display",
    "type",
    "version",
    "displayName",
];

/// Attribute names ignore case.
pub(super) fn field<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    object
        .as_object()?
        .iter()
        .find(|(key, _)| key.eq_ignore_ascii_case(name))
        .map(|(_, value)| value)
        .filter(|value| !value.is_null())
}

/// `None` for one that is not kept.
pub(super) fn named<'a>(
    among: impl IntoIterator<Item = &'a Attribute>,
    name: &str,
    kind: &'static str,
) -> Result<Option<Attribute>> {
    match among.into_iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name)) {
        None if !UNKEPT.iter().any(|other| other.eq_ignore_ascii_case(name)) => {
            Err(fault(kind, text!("there is no attribute “{0}”", name)))
        }
        found => Ok(found.copied()),
    }
}

impl Resource {
    pub fn id(&self, number: i64) -> String {
        format!("{}{number}", self.id_prefix)
    }

    pub fn number(&self, id: &str) -> Result<i64> {
        id.trim_start_matches(self.id_prefix)
            .parse()
            .ok()
            .filter(|number| self.id(*number) == id)
            .ok_or_else(no_such_resource)
    }

    fn all(&self) -> impl Iterator<Item = &Attribute> {
        self.attributes.iter().chain(&COMMON)
    }

    /// The attribute that a path starts with. `None` for one that is not kept, as those of every extension are.
    pub fn attribute(&self, path: &AttrPath, kind: &'static str) -> Result<Option<Attribute>> {
        match &path.uri {
            Some(uri) if !uri.eq_ignore_ascii_case(self.schema) => Ok(None),
            _ => named(self.all(), &path.name, kind),
        }
    }

    /// A whole resource, with whatever is not kept left out.
    pub fn read<T: DeserializeOwned>(&self, document: Value) -> Result<T> {
        if !document.is_object() {
            return Err(fault("invalidSyntax", text!("expected a JSON object")));
        }
        parse_value(&Value::Object(parts_of(self.all().filter(|attribute| !attribute.is_read_only), &document)?))
    }
}

fn parts_of<'a>(attributes: impl Iterator<Item = &'a Attribute>, object: &Value) -> Result<Map<String, Value>> {
    let given = attributes.filter_map(|attribute| Some((attribute, field(object, attribute.name)?)));
    given.map(|(attribute, value)| Ok((attribute.name.to_owned(), attribute.checked(value)?))).collect()
}

impl Attribute {
    pub fn parts(&self) -> &'static [Self] {
        if let Type::Complex(parts) = self.kind { parts } else { &[] }
    }

    /// The value with its names spelt as the schema has them. A list may come as its only item.
    pub fn checked(&self, value: &Value) -> Result<Value> {
        match value {
            Value::Array(items) if self.is_list => items.iter().map(|item| self.checked_item(item)).collect(),
            item if self.is_list => Ok(vec![self.checked_item(item)?].into()),
            item => self.checked_item(item),
        }
    }

    pub fn checked_item(&self, value: &Value) -> Result<Value> {
        Ok(match (self.kind, value) {
            (Type::Complex(parts), Value::Object(_)) => parts_of(parts.iter(), value)?.into(),
            (Type::Flag, Value::Bool(_)) => value.clone(),
            // Entra ID writes "False".
            (Type::Flag, Value::String(word)) if ["true", "false"].contains(&word.to_ascii_lowercase().as_str()) => {
                word.eq_ignore_ascii_case("true").into()
            }
            (Type::Text | Type::Exact | Type::Reference, Value::String(_)) => value.clone(),
            (Type::Exact, Value::Number(id)) => id.to_string().into(),
            _ => return Err(Error::invalid(text!("“{0}” cannot have such a value", self.name))),
        })
    }
}

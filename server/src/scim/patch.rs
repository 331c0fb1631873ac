//! `PATCH`, on a resource as JSON. What comes of it is checked as a whole one is.

use std::collections::HashSet;

use rolegate_core::{Code, Error, Result, text};
use scim_v2::filter::{AttrExp, CompValue, CompareOp, PatchPath, ValFilter};
use serde_json::{Value, json};

use super::{
    faults::fault,
    filter::{Test, check_length},
    schema::{Attribute, Resource, field, named},
};

/// For a user. A group's members may be changed by any number.
pub(super) const MOST_OPERATIONS: usize = 1000;
/// How many bytes of lists one request may go through. Each operation on a list goes through all of it.
const MOST_WORK: usize = 64 * 1024 * 1024;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verb {
    Add,
    Replace,
    Remove,
}

pub(super) struct Target {
    pub attribute: Attribute,
    filter: Option<ValFilter>,
    /// The filter, for one item.
    pub test: Option<Test>,
    pub part: Option<Attribute>,
    path_length: usize,
}

/// An operation, or one attribute of an operation without a path.
pub(super) struct Step<'a> {
    pub verb: Verb,
    pub target: Target,
    pub value: Option<&'a Value>,
}

/// Without those for what is not kept.
pub(super) fn steps<'a>(resource: &Resource, request: &'a Value, most: usize) -> Result<Vec<Step<'a>>> {
    let malformed =
        || fault("invalidSyntax", text!("a PATCH has “Operations”, each with the “op” add, replace or remove"));
    let operations = field(request, "Operations").and_then(Value::as_array).filter(|all| !all.is_empty());
    let (operations, mut steps) = (operations.ok_or_else(malformed)?, Vec::new());
    if operations.len() > most {
        return Err(fault("invalidSyntax", text!("a PATCH of a user has at most 1,000 “Operations”")));
    }
    for operation in operations {
        // Entra ID writes them with a capital.
        let verb = match field(operation, "op").and_then(Value::as_str).map(str::to_ascii_lowercase).as_deref() {
            Some("add") => Verb::Add,
            Some("replace") => Verb::Replace,
            Some("remove") => Verb::Remove,
            _ => return Err(malformed()),
        };
        let path = field(operation, "path").map(|path| path.as_str().ok_or_else(malformed)).transpose()?;
        match (
            path.filter(|path| !path.is_empty() && !path.eq_ignore_ascii_case(resource.schema)),
            verb,
            field(operation, "value"),
        ) {
            (None, Verb::Remove, _) => return Err(fault("noTarget", text!("“remove” needs a path"))),
            // Each name is a path to Entra ID, and Okta repeats the id.
            (None, _, Some(Value::Object(values))) => {
                let under_schema = values.iter().filter(|(name, _)| name.eq_ignore_ascii_case(resource.schema));
                let nested = under_schema.filter_map(|(_, value)| value.as_object()).flatten();
                for (path, value) in
                    values.iter().filter(|(name, _)| !name.eq_ignore_ascii_case(resource.schema)).chain(nested)
                {
                    let target = Target::of(resource, path)?.filter(|target| !target.attribute.is_read_only);
                    steps.extend(target.map(|target| Step {
                        verb,
                        target,
                        value: Some(value).filter(|it| !it.is_null()),
                    }));
                }
            }
            (None, ..) => return Err(Error::invalid(text!("without a path, the value is an object of attributes"))),
            (Some(_), Verb::Add | Verb::Replace, None) if !has(operation, "value") => {
                return Err(Error::invalid(text!("“add” and “replace” need a value")));
            }
            (Some(path), _, value) => {
                steps.extend(Target::of(resource, path)?.map(|target| Step { verb, target, value }))
            }
        }
    }
    Ok(steps)
}

pub(super) fn apply<'a>(mut document: Value, steps: impl IntoIterator<Item = &'a Step<'a>>) -> Result<Value> {
    let mut work = 0;
    for Step { verb, target, value } in steps {
        if let Value::Array(list) = &document[target.attribute.name] {
            let is_for_each = target.filter.is_some() || target.part.is_some();
            let for_each = value.filter(|_| is_for_each).map_or(0, weight);
            work += list.iter().map(|item| weight(item) * (1 + target.path_length / 32) + for_each).sum::<usize>();
        }
        if work > MOST_WORK {
            let message = text!("a PATCH goes through at most 64 MiB of lists; send fewer operations at once");
            return Err(Code::TooLarge.because(message));
        }
        target.change(&mut document, *verb, *value)?;
    }
    Ok(document)
}

/// About its size in bytes.
fn weight(value: &Value) -> usize {
    16 + match value {
        Value::String(text) => text.len(),
        Value::Array(items) => items.iter().map(weight).sum(),
        Value::Object(fields) => fields.values().map(weight).sum(),
        _ => 0,
    }
}

/// Even as `null`.
fn has(object: &Value, name: &str) -> bool {
    object.as_object().is_some_and(|fields| fields.keys().any(|key| key.eq_ignore_ascii_case(name)))
}

fn set(object: &mut Value, name: &str, value: Option<Value>) {
    match (value, object) {
        (Some(value), object) => object[name] = value,
        (None, Value::Object(fields)) => drop(fields.remove(name)),
        (None, _) => {}
    }
}

/// A part that is `null` is removed, and one that is absent stays.
fn merge(object: &mut Value, attribute: &Attribute, given: &Value) -> Result<()> {
    let checked = attribute.checked_item(given)?;
    for part in attribute.parts().iter().filter(|part| has(given, part.name)) {
        set(object, part.name, checked.get(part.name).cloned());
    }
    Ok(())
}

fn items(value: Value) -> Vec<Value> {
    if let Value::Array(items) = value { items } else { Vec::new() }
}

impl Target {
    /// `None` for what is not kept.
    fn of(resource: &Resource, path: &str) -> Result<Option<Self>> {
        check_length(path, "invalidPath")?;
        let unreadable = |error| fault("invalidPath", text!("the path “{0}” cannot be read: {1}", path, error));
        let (start, filter, part) = match path.parse().map_err(unreadable)? {
            PatchPath::Attr(start) => (start.clone(), None, start.sub_attr),
            PatchPath::Value(path) => (path.attr, Some(path.filter), path.sub_attr),
        };
        let Some(attribute) = resource.attribute(&start, "invalidPath")? else { return Ok(None) };
        if filter.is_some() && !attribute.is_list {
            return Err(fault("invalidPath", text!("“{0}” is not a list", attribute.name)));
        }
        let test = filter.as_ref().map(|filter| Test::of_item(&attribute, filter)).transpose()?;
        Ok(match part.map(|name| named(attribute.parts(), &name, "invalidPath")).transpose()? {
            Some(None) => None,
            part => Some(Self { attribute, filter, test, part: part.flatten(), path_length: path.len() }),
        })
    }

    fn change(&self, document: &mut Value, verb: Verb, value: Option<&Value>) -> Result<()> {
        let Self { attribute, part, .. } = self;
        let kept = value.filter(|_| verb != Verb::Remove);
        if attribute.is_read_only || (attribute.is_required && kept.is_none()) {
            return Err(fault("mutability", text!("“{0}” cannot be changed like that", attribute.name)));
        }
        let old = &mut document[attribute.name];
        match (attribute.is_list, part, kept) {
            (true, ..) if verb == Verb::Add && value.is_none() => {}
            (true, ..) => *old = self.changed_list(items(old.take()), verb, value)?.into(),
            (false, Some(part), _) => set(old, part.name, kept.map(|value| part.checked(value)).transpose()?),
            (false, None, Some(value)) if !attribute.parts().is_empty() => merge(old, attribute, value)?,
            (false, None, _) => *old = kept.map(|value| attribute.checked(value)).transpose()?.unwrap_or_default(),
        }
        Ok(())
    }

    fn changed_list(&self, mut list: Vec<Value>, verb: Verb, value: Option<&Value>) -> Result<Vec<Value>> {
        let (Self { attribute, test, part, .. }, kept) = (self, value.filter(|_| verb != Verb::Remove));
        let was_primary: HashSet<String> =
            list.iter().filter(|item| item["primary"] == true).map(Value::to_string).collect();
        if test.is_none() && part.is_none() {
            let mut given = value.map(|value| attribute.checked(value).map(items)).transpose()?;
            // Adding what is there changes nothing, not even the order.
            let present: HashSet<String> = list.iter().filter(|_| verb == Verb::Add).map(Value::to_string).collect();
            given.iter_mut().for_each(|given| given.retain(|item| !present.contains(&item.to_string())));
            let key = |item: &Value| {
                format!("{}{}", item["value"], if verb == Verb::Add { &item["type"] } else { &Value::Null })
            };
            let named: HashSet<String> = given.iter().flatten().map(key).collect();
            // Entra ID names the members to remove in the value. By the letter of the RFC, that would remove them all.
            list.retain(|item| verb != Verb::Replace && given.is_some() && !named.contains(&key(item)));
            list.extend(given.into_iter().flatten().filter(|_| verb != Verb::Remove));
        } else {
            let test = test.as_ref().unwrap_or(const { &Test::All(Vec::new()) });
            if kept.is_some() && !list.iter().any(|item| test.passes(item)) {
                list.push(self.first_item()?);
            }
            if part.is_none() && kept.is_none() {
                list.retain(|item| !test.passes(item));
            }
            for item in list.iter_mut().filter(|item| test.passes(item)) {
                match (part, kept) {
                    (Some(part), _) => set(item, part.name, kept.map(|value| part.checked(value)).transpose()?),
                    (None, Some(value)) => merge(item, attribute, value)?,
                    (None, None) => {}
                }
            }
        }
        // Only one is primary, and that is the one that has just become so.
        if list.iter().filter(|item| item["primary"] == true).count() > 1 {
            list.iter_mut()
                .filter(|item| was_primary.contains(&item.to_string()))
                .for_each(|item| item["primary"] = false.into());
        }
        Ok(list)
    }

    /// Entra ID sets `emails[type eq "work"].value` whether or not there is such an address yet.
    fn first_item(&self) -> Result<Value> {
        match (&self.filter, self.part) {
            (None, _) => Ok(json!({})),
            (Some(ValFilter::Attr(AttrExp::Comparison(path, CompareOp::Eq, wanted))), Some(_)) => {
                match (path.name.to_ascii_lowercase().as_str(), wanted) {
                    ("type", CompValue::Str(kind)) => Ok(json!({"type": kind})),
                    ("primary", CompValue::True) => Ok(json!({"primary": true})),
                    _ => Err(no_target()),
                }
            }
            _ => Err(no_target()),
        }
    }
}

fn no_target() -> Error {
    fault("noTarget", text!("the path's filter matches nothing"))
}

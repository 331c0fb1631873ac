//! One object of a dump.

use std::collections::{BTreeMap, BTreeSet};

use rolegate_core::{Kind, Message, Result, text};
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::{
    closing::{Sign, unclear},
    status::Status,
};

#[derive(Deserialize)]
pub(crate) struct Row {
    pub model: String,
    #[serde(default)]
    pub pk: Value,
    pub(crate) fields: Map<String, Value>,
}

impl Row {
    pub(super) fn table(&self) -> Option<Kind> {
        // Django's own auth app has a `group`, a `permission` and a `user` too, with other fields.
        match self.model.rsplit('.').next().unwrap_or_default().to_ascii_lowercase().as_str() {
            "permissiongroup" => Some(Kind::Group),
            "group" | "groups" if !self.model.starts_with("auth.") && self.field(&["permissions"]).is_none() => {
                Some(Kind::Group)
            }
            "permission" if self.field(&["urls", "url"]).is_some() => Some(Kind::Permission),
            "roles" | "role" => Some(Kind::Role),
            "user" | "userinfo" if self.field(&["roles", "role"]).is_some() => Some(Kind::User),
            _ => None,
        }
    }

    pub fn field(&self, names: &[&str]) -> Option<&Value> {
        names.iter().find_map(|name| self.fields.get(*name))
    }

    pub fn text(&self, names: &[&str]) -> String {
        self.field(names).map(plain).unwrap_or_default()
    }

    /// Whether any field says that the row is switched off or deleted. Nothing enables what is disabled here.
    pub fn is_off(&self) -> Result<bool> {
        let mut is_off = false;
        for (status, (name, value)) in Status::of_each(self.fields.keys()).into_iter().zip(&self.fields) {
            let Some(status) = status else { continue };
            let value = plain(value);
            is_off |= match value.to_ascii_lowercase().as_str() {
                // Python takes a missing value for false.
                "" => status == Status::Enabled,
                "pending" => true,
                "online" | "offline" => false,
                _ => status.is_enabled(&value).map_err(|_| unclear(name, &value).within(self.place()))? == Some(false),
            };
        }
        Ok(is_off)
    }

    /// As [`Self::is_off`], for a user, whose other fields may show that the account is closed or will be.
    pub fn is_disabled_user(&self) -> Result<bool> {
        if self.is_off()? {
            return Ok(true);
        }
        for (name, value) in self.fields.iter().filter(|(_, value)| !value.is_array() && !value.is_object()) {
            if let Some(sign) = Sign::of_field(name).filter(|_| Status::of(name).is_none()) {
                sign.check(name, &plain(value)).map_err(|error| error.within(self.place()))?;
            }
        }
        Ok(false)
    }

    pub fn place(&self) -> Message {
        // A dump with natural keys has no primary ones.
        let name = if self.pk.is_null() { self.text(&["username", "codename", "name"]) } else { plain(&self.pk) };
        text!("{0} {1}", self.model, name)
    }
}

pub(crate) fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        // A dump that has been through a spreadsheet or a data frame has 1.0 for 1.
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}

pub(crate) fn left_out<'a>(rows: impl Iterator<Item = &'a Row>) -> Vec<Message> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    rows.for_each(|row| *counts.entry(&row.model).or_default() += 1);
    counts.iter().map(|(model, count)| text!("left out {0} rows of {1}", count, model)).collect()
}

/// Names the fields that have a value and are neither among those `read` nor a status.
pub(crate) fn unread_fields<'a>(rows: impl Iterator<Item = &'a Row>, read: &str) -> Vec<Message> {
    let mut models: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for row in rows {
        let filled = row.fields.iter().filter(|(_, value)| !value.is_null() && value.as_str() != Some(""));
        models.entry(&row.model).or_default().extend(filled.map(|(name, _)| name.as_str()));
    }
    let is_unread = |name: &&str| {
        !read.split(' ').any(|known| known == *name) && matches!(Status::of(name), None | Some(Status::State))
    };
    let note = |(model, names): (&str, BTreeSet<&str>)| {
        let names: Vec<&str> = names.into_iter().filter(is_unread).collect();
        (!names.is_empty()).then(|| {
            text!("left out these fields of {0}, so check any that restrict access: {1}", model, names.join(", "))
        })
    };
    models.into_iter().filter_map(note).collect()
}

//! Policy files in JSON or TOML.

use rolegate_core::{Error, PolicyFile, Result, text};
use serde_json::Value;

pub fn read_policy(text: &str) -> Result<PolicyFile> {
    match text.trim_start().chars().next() {
        None => Err(Error::invalid(text!("the file is empty"))),
        Some('{') => PolicyFile::from_json(text),
        Some(_) => {
            let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
                let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start.min(text.len()))];
                let line = 1 + before.iter().filter(|byte| **byte == b'\n').count();
                Error::invalid(text!("this is neither a JSON object nor TOML: line {0}: {1}", line, error.message()))
            })?;
            PolicyFile::from_value(&to_json(toml::Value::Table(table)))
        }
    }
}

/// TOML's own dates become the strings that JSON has for them. The parser bounds the depth.
fn to_json(value: toml::Value) -> Value {
    match value {
        toml::Value::String(text) => text.into(),
        toml::Value::Integer(number) => number.into(),
        toml::Value::Float(number) => {
            serde_json::Number::from_f64(number).map_or_else(|| number.to_string().into(), Value::Number)
        }
        toml::Value::Boolean(flag) => flag.into(),
        toml::Value::Datetime(time) => time.to_string().into(),
        toml::Value::Array(items) => items.into_iter().map(to_json).collect(),
        toml::Value::Table(table) => table.into_iter().map(|(key, value)| (key, to_json(value))).collect(),
    }
}

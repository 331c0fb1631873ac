//! Policy files in JSON or TOML.

use rolegate_core::{Error, PolicyFile, Result, parse_json, parse_value, text};
use serde::de::DeserializeOwned;
use serde_json::Value;
use toml_parser::lexer::TokenKind;

pub fn read_policy(text: &str) -> Result<PolicyFile> {
    // The core has these two compiled already, and for speed.
    read(text, PolicyFile::from_json, PolicyFile::from_value)
}

/// An object, with errors that say where and what.
pub fn read_json_or_toml<T: DeserializeOwned>(text: &str) -> Result<T> {
    read(text, |json| parse_json(json.as_bytes()), parse_value)
}

fn read<T>(text: &str, from_json: fn(&str) -> Result<T>, from_value: fn(&Value) -> Result<T>) -> Result<T> {
    match text.trim_start().chars().next() {
        None => Err(Error::invalid(text!("the file is empty"))),
        Some('{') => from_json(text),
        Some('/') => Err(Error::invalid(text!("JSON has no comments; remove them, or write the file in TOML"))),
        Some(_) => {
            // TOML knows no line that ends in a carriage return alone.
            let text = &text.replace("\r\n", "\n").replace('\r', "\n");
            if is_too_deep(text) {
                return Err(Error::invalid(text!("the file nests far deeper than any policy does")));
            }
            let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
                let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start.min(text.len()))];
                let line = 1 + before.iter().filter(|byte| **byte == b'\n').count();
                Error::invalid(text!("this is neither a JSON object nor TOML: line {0}: {1}", line, error.message()))
            })?;
            from_value(&to_json(toml::Value::Table(table)))
        }
    }
}

/// The parser bounds brackets and dotted keys each by itself, but the two multiply and could overflow the stack.
fn is_too_deep(toml: &str) -> bool {
    const MOST: u32 = 8;
    let (mut brackets, mut dots) = (0_u32, 0);
    toml_parser::Source::new(toml).lex().any(|token| {
        match token.kind() {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => brackets += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => brackets = brackets.saturating_sub(1),
            TokenKind::Dot => dots += 1,
            TokenKind::Equals | TokenKind::Comma | TokenKind::Newline => dots = 0,
            _ => {}
        }
        brackets.max(dots) > MOST
    })
}

/// TOML's own dates become the strings that JSON has for them.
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

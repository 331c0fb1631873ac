//! How the server's answers are read in the browser.
//!
//! `serde_json` compiles a parser and its error messages into the reader of every type. Here the text is parsed once
//! into a tree, which each type then only walks.

use std::fmt;

use leptos::{
    prelude::SharedValue,
    server::codee::{Decoder, Encoder},
    server_fn::{Bytes, ContentType, Decodes, Encodes, Format, FormatType, codec::Post},
};
use serde::{
    Serialize,
    de::{self, DeserializeOwned, DeserializeSeed, Visitor, value::StrDeserializer},
};
use serde_json::Value;

/// The `output` of a server function. It is plain JSON on the wire.
pub type Reply = Post<LeanJson>;

pub struct LeanJson;

impl ContentType for LeanJson {
    const CONTENT_TYPE: &'static str = "application/json";
}

impl FormatType for LeanJson {
    const FORMAT_TYPE: Format = Format::Text;
}

impl<T: Serialize> Encodes<T> for LeanJson {
    type Error = serde_json::Error;

    fn encode(output: &T) -> Result<Bytes, Self::Error> {
        serde_json::to_vec(output).map(Bytes::from)
    }
}

impl<T: DeserializeOwned> Decodes<T> for LeanJson {
    type Error = Unexpected;

    fn decode(bytes: Bytes) -> Result<T, Unexpected> {
        read(&bytes)
    }
}

impl<T: Serialize> Encoder<T> for LeanJson {
    type Error = serde_json::Error;
    type Encoded = String;

    fn encode(value: &T) -> Result<String, Self::Error> {
        serde_json::to_string(value)
    }
}

impl<T: DeserializeOwned> Decoder<T> for LeanJson {
    type Error = Unexpected;
    type Encoded = str;

    fn decode(json: &str) -> Result<T, Unexpected> {
        read(json.as_bytes())
    }
}

/// What the server found while it drew the page, and else what is found now.
pub(crate) fn shared<T: Serialize + DeserializeOwned>(find: impl FnOnce() -> T) -> T {
    SharedValue::<T, LeanJson>::new_with_encoding(find).into_inner()
}

pub fn read<T: DeserializeOwned>(json: &[u8]) -> Result<T, Unexpected> {
    T::deserialize(Tree(&parse(json)?))
}

fn parse(json: &[u8]) -> Result<Value, Unexpected> {
    serde_json::from_slice(json).map_err(de::Error::custom)
}

/// Why an answer could not be read.
#[derive(Debug)]
pub struct Unexpected(String);

impl fmt::Display for Unexpected {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Unexpected {}

impl de::Error for Unexpected {
    fn custom<T: fmt::Display>(cause: T) -> Self {
        Self(cause.to_string())
    }
}

#[inline(never)]
fn expected(wanted: &str, found: &Value) -> Unexpected {
    let found = match found {
        Value::Null => "null",
        Value::Bool(_) => "true or false",
        Value::Number(_) => "a number",
        Value::String(_) => "text",
        Value::Array(_) => "a list",
        Value::Object(_) => "an object",
    };
    Unexpected(format!("expected {wanted}, found {found}"))
}

struct Tree<'a>(&'a Value);
struct Items<'a>(std::slice::Iter<'a, Value>);
/// With the value of the key that was read last.
struct Fields<'a>(serde_json::map::Iter<'a>, &'a Value);
struct Variant<'a>(&'a str, &'a Value);

/// Each method calls only the one of the visitor's that fits, so that the others are left out of the module.
macro_rules! reads {
    ($tree:ident, $visitor:ident; $($($method:ident($($parameter:ty),*))|+ => $body:expr,)*) => {
        $($(fn $method<V: Visitor<'de>>(self, $(_: $parameter,)* $visitor: V) -> Result<V::Value, Unexpected> {
            let $tree = self.0;
            $body
        })+)*
    };
}

impl<'de> de::Deserializer<'de> for Tree<'_> {
    type Error = Unexpected;

    reads! {
        tree, visitor;
        deserialize_bool() => visitor.visit_bool(tree.as_bool().ok_or_else(|| expected("true or false", tree))?),
        deserialize_u8() | deserialize_u16() | deserialize_u32() | deserialize_u64() => visitor.visit_u64(tree.as_u64().ok_or_else(|| expected("a count", tree))?),
        deserialize_i8() | deserialize_i16() | deserialize_i32() | deserialize_i64() => visitor.visit_i64(tree.as_i64().ok_or_else(|| expected("a whole number", tree))?),
        deserialize_f32() | deserialize_f64() => visitor.visit_f64(tree.as_f64().ok_or_else(|| expected("a number", tree))?),
        deserialize_char() | deserialize_str() | deserialize_string() | deserialize_identifier() => visitor.visit_str(tree.as_str().ok_or_else(|| expected("text", tree))?),
        deserialize_seq() | deserialize_tuple(usize) | deserialize_tuple_struct(&'static str, usize) | deserialize_bytes() | deserialize_byte_buf() =>
            visitor.visit_seq(Items(tree.as_array().ok_or_else(|| expected("a list", tree))?.iter())),
        deserialize_map() | deserialize_struct(&'static str, &'static [&'static str]) =>
            visitor.visit_map(Fields(tree.as_object().ok_or_else(|| expected("an object", tree))?.iter(), tree)),
        deserialize_option() => if tree.is_null() { visitor.visit_none() } else { visitor.visit_some(Tree(tree)) },
        deserialize_newtype_struct(&'static str) => visitor.visit_newtype_struct(Tree(tree)),
        deserialize_enum(&'static str, &'static [&'static str]) => visitor.visit_enum(variant_of(tree)?),
        deserialize_unit() | deserialize_unit_struct(&'static str) => if tree.is_null() { visitor.visit_unit() } else { Err(expected("null", tree)) },
        deserialize_any() => match tree {
            Value::Null => visitor.visit_unit(),
            Value::Bool(flag) => visitor.visit_bool(*flag),
            Value::Number(number) if number.is_u64() => Tree(tree).deserialize_u64(visitor),
            Value::Number(number) if number.is_i64() => Tree(tree).deserialize_i64(visitor),
            Value::Number(_) => Tree(tree).deserialize_f64(visitor),
            Value::String(text) => visitor.visit_str(text),
            Value::Array(_) => Tree(tree).deserialize_seq(visitor),
            Value::Object(_) => Tree(tree).deserialize_map(visitor),
        },
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unexpected> {
        visitor.visit_unit()
    }
}

fn variant_of(tree: &Value) -> Result<Variant<'_>, Unexpected> {
    match tree {
        Value::String(name) => Ok(Variant(name, tree)),
        _ => tree
            .as_object()
            .and_then(|fields| fields.iter().next())
            .map(|(name, value)| Variant(name, value))
            .ok_or_else(|| expected("a variant", tree)),
    }
}

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Unexpected;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Unexpected> {
        self.0.next().map(|item| seed.deserialize(Tree(item))).transpose()
    }
}

impl<'de> de::MapAccess<'de> for Fields<'_> {
    type Error = Unexpected;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Unexpected> {
        let Some((key, value)) = self.0.next() else { return Ok(None) };
        self.1 = value;
        seed.deserialize(StrDeserializer::new(key)).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Unexpected> {
        seed.deserialize(Tree(self.1))
    }
}

impl<'de, 'a> de::EnumAccess<'de> for Variant<'a> {
    type Error = Unexpected;
    type Variant = Tree<'a>;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Tree<'a>), Unexpected> {
        Ok((seed.deserialize(StrDeserializer::new(self.0))?, Tree(self.1)))
    }
}

impl<'de> de::VariantAccess<'de> for Tree<'_> {
    type Error = Unexpected;

    fn unit_variant(self) -> Result<(), Unexpected> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Unexpected> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Unexpected> {
        de::Deserializer::deserialize_seq(self, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &'static [&'static str], visitor: V) -> Result<V::Value, Unexpected> {
        de::Deserializer::deserialize_map(self, visitor)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rolegate_core::{Assignment, Role};
    use serde::Deserialize;

    use super::*;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Shape {
        Unit,
        Wrapped(Option<Box<Shape>>),
        Pair(i64, u64),
        Named { ratio: f64, flags: BTreeMap<String, bool>, nothing: () },
    }

    #[test]
    fn reads_what_serde_json_writes() {
        let named = Shape::Named { ratio: -0.5, flags: [("“ü”".into(), true)].into(), nothing: () };
        let shapes = vec![
            Shape::Wrapped(None),
            Shape::Wrapped(Some(Shape::Unit.into())),
            Shape::Pair(i64::MIN, u64::MAX),
            named,
        ];
        assert_eq!(read::<Vec<Shape>>(&serde_json::to_vec(&shapes).unwrap_or_default()).ok(), Some(shapes));

        let json = br#"["clerk", {"role": "lead", "until": "2030-01-01T00:00:00Z"}]"#;
        let assignments: Vec<Assignment> = serde_json::from_slice(json).unwrap_or_default();
        assert_eq!((assignments.len(), read(json).ok()), (2, Some(assignments)));
    }

    #[test]
    fn an_answer_that_does_not_fit_says_why() {
        for (json, cause) in [
            ("<h1>502</h1>", "expected value at line 1"),
            ("[]", "expected an object, found a list"),
            ("{}", "missing field `key`"),
            (r#"{"key": 7}"#, "expected text, found a number"),
            (r#"{"key": "a", "colour": 1}"#, "unknown field `colour`"),
            (r#"{"key": "a", "scope": "galaxy"}"#, "unknown variant `galaxy`"),
            (r#"{"key": "a", "max_members": 5000000000}"#, "expected u32"),
        ] {
            let message = read::<Role>(json.as_bytes()).map(drop).map_err(|error| error.to_string());
            assert!(message.as_ref().is_err_and(|message| message.contains(cause)), "{json}: {message:?}");
        }
    }
}

//! Reads JSON from strangers, and holds it to one shape.

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::MapAccessDeserializer;
use serde::de::{DeserializeOwned, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::outcome::{InvalidProof, MAX_PROOF_BYTES};

/// A parser's message can quote its input, which may be megabytes.
const MAX_CAUSE_CHARS: usize = 400;

/// A proof's `format`. It is read first, or another format would be blamed on a field that it changed.
pub(crate) fn format(json: &str) -> Result<u32, InvalidProof> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }

    if json.len() > MAX_PROOF_BYTES {
        return Err(InvalidProof::TooLarge);
    }
    parse(json).map(|Versioned { format }| format).map_err(InvalidProof::Malformed)
}

/// Reads an object, or says what is wrong in words that are safe to print.
pub(crate) fn parse<T: DeserializeOwned>(json: &str) -> Result<T, String> {
    serde_json::from_str(json).map(|Object(value)| value).map_err(|error| {
        let cause = error.to_string();
        let mut characters = cause.chars();
        let mut shown = String::new();
        for character in characters.by_ref().take(MAX_CAUSE_CHARS) {
            match character {
                '"' | '\'' | '\\' => shown.push(character),
                _ => shown.extend(character.escape_debug()),
            }
        }
        shown + characters.next().map_or("", |_| "...")
    })
}

/// A struct, or an enum of structs, that must be written with objects. Serde's derived code would
/// also take an array of the fields in order.
pub(crate) struct Object<T>(pub(crate) T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        object(deserializer).map(Self)
    }
}

/// [`Object`], for `#[serde(deserialize_with)]`.
pub(crate) fn object<'de, D, T>(deserializer: D) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    // Binary encodings have no field names to require.
    if !deserializer.is_human_readable() {
        return T::deserialize(deserializer);
    }
    deserializer.deserialize_map(ObjectVisitor(PhantomData))
}

/// A list of [`Object`]s, for `#[serde(deserialize_with)]`.
pub(crate) fn objects<'de, D, T>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    Ok(Vec::deserialize(deserializer)?.into_iter().map(|Object(value)| value).collect())
}

struct ObjectVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for ObjectVisitor<T> {
    type Value = T;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<T, A::Error> {
        T::deserialize(MapAccessDeserializer::new(fields))
    }
}

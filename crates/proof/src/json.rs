//! Reads JSON from strangers, and holds it to one shape.

mod terse;

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::MapAccessDeserializer;
use serde::de::{DeserializeOwned, Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use self::terse::{MAX_CAUSE_CHARS, Terse};
use crate::limits::MAX_ADDRESSES;

/// Reads an object, or says what is wrong in words that are safe to print.
pub(crate) fn parse<T: DeserializeOwned>(json: &str) -> Result<T, String> {
    read(json).map_err(|error| {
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

fn read<T: DeserializeOwned>(json: &str) -> serde_json::Result<T> {
    let mut deserializer = serde_json::Deserializer::from_str(json);
    let value = object(Terse(&mut deserializer))?;
    deserializer.end().map(|()| value)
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

/// [`objects`], for a list that is [`few`].
pub(crate) fn few_objects<'de, D, T>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    Ok(few(deserializer)?.into_iter().map(|Object(value)| value).collect())
}

/// A list with an entry for each address of a query. It stops at the limit, since many tiny entries
/// take far more memory than their text.
pub(crate) fn few<'de, D, T>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    deserializer.deserialize_seq(FewVisitor(PhantomData))
}

struct FewVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for FewVisitor<T> {
    type Value = Vec<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<T>, A::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = list.next_element()? {
            if entries.len() == MAX_ADDRESSES {
                let cause = format_args!("a query names at most {MAX_ADDRESSES} addresses");
                return Err(A::Error::custom(cause));
            }
            entries.push(entry);
        }
        Ok(entries)
    }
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

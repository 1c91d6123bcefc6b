//! One line: its strict grammar, and the hash of what it says.

use std::fmt;
use std::marker::PhantomData;

use porthole_proof::{Address, Hash, hex};
use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::{Block, Change, Transaction};

const HASH_TAG: &[u8] = b"porthole/v1/jsonl-block\0";
/// Every fact carries its writer's id.
const MAX_ID_BYTES: usize = 256;

pub(super) fn parse(text: &str, previous_hash: Option<Hash>) -> serde_json::Result<Block> {
    let Object::<Line>(mut line) = serde_json::from_str(text)?;
    for write in &mut line.writes {
        write.id = write.id.take().or_else(|| line.id.clone());
    }
    let hash = Hash(porthole_sha256::of(&line.hashed_bytes(previous_hash, text.len())));
    let transactions = (0..).zip(line.writes).map(|(index, write)| write.transaction(index));
    Ok(Block { number: line.block, hash, previous_hash, transactions: transactions.collect() })
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Line {
    block: u64,
    /// For the writes that have none of their own.
    #[serde(default, deserialize_with = "id")]
    id: Option<String>,
    writes: Vec<Write>,
}

impl Line {
    fn hashed_bytes(&self, previous_hash: Option<Hash>, text_bytes: usize) -> Vec<u8> {
        let sized = |out: &mut Vec<u8>, bytes: &[u8]| {
            out.extend((bytes.len() as u64).to_be_bytes());
            out.extend_from_slice(bytes);
        };
        let mut out = Vec::with_capacity(text_bytes + 64);
        out.extend(HASH_TAG);
        out.extend(previous_hash.unwrap_or_default().0);
        out.extend(self.block.to_be_bytes());
        out.extend((self.writes.len() as u64).to_be_bytes());
        for Write { id, namespace, key, value } in &self.writes {
            sized(&mut out, id.as_deref().unwrap_or_default().as_bytes());
            sized(&mut out, namespace.as_bytes());
            sized(&mut out, key);
            out.push(u8::from(value.is_some()));
            value.iter().for_each(|value| sized(&mut out, value));
        }
        out
    }
}

#[derive(Deserialize)]
#[serde(try_from = "Object<WrittenWrite>")]
struct Write {
    id: Option<String>,
    namespace: String,
    key: Vec<u8>,
    /// `None` deletes.
    value: Option<Vec<u8>>,
}

impl Write {
    fn transaction(self, index: u32) -> Transaction {
        let (id, address) = (self.id.unwrap_or_default(), Address::state(self.namespace, self.key));
        let change = match self.value {
            Some(value) => Change::Put(address, value),
            None => Change::Delete(address),
        };
        let outcome = (!id.is_empty())
            .then(|| Change::PutIfAbsent(Address::Transaction { id: id.clone() }, b"VALID".into()));
        Transaction { index, id, changes: [change].into_iter().chain(outcome).collect() }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenWrite {
    #[serde(default, deserialize_with = "id")]
    id: Option<String>,
    namespace: String,
    #[serde(default, deserialize_with = "given")]
    key: Option<String>,
    #[serde(default, deserialize_with = "given")]
    key_hex: Option<String>,
    #[serde(default)]
    value: WrittenValue,
    #[serde(default)]
    value_hex: WrittenValue,
}

/// Tells `null` from a field that is left out, so that a slip never deletes a key.
#[derive(Default, Deserialize)]
#[serde(from = "Option<String>")]
enum WrittenValue {
    #[default]
    LeftOut,
    Null,
    Text(String),
}

impl From<Option<String>> for WrittenValue {
    fn from(value: Option<String>) -> Self {
        value.map_or(Self::Null, Self::Text)
    }
}

impl TryFrom<Object<WrittenWrite>> for Write {
    type Error = String;

    fn try_from(Object(write): Object<WrittenWrite>) -> Result<Self, String> {
        use WrittenValue::{LeftOut, Null, Text};
        let unhex =
            |name, text: String| hex::decode(&text).map_err(|why| format!("`{name}`: {why}"));
        let key = match (write.key, write.key_hex) {
            (Some(key), None) => key.into_bytes(),
            (None, Some(digits)) => unhex("key_hex", digits)?,
            _ => return Err("a write needs exactly one of `key` and `key_hex`".into()),
        };
        let value = match (write.value, write.value_hex) {
            (Text(value), LeftOut) => Some(value.into_bytes()),
            (LeftOut, Text(digits)) => Some(unhex("value_hex", digits)?),
            (Null, LeftOut) | (LeftOut, Null) => None,
            _ => {
                return Err(
                    "a write needs exactly one of `value` and `value_hex` (null deletes)".into()
                );
            }
        };
        Ok(Self { id: write.id, namespace: write.namespace, key, value })
    }
}

/// A field that may be left out, but not be `null`.
fn given<'de, D: Deserializer<'de>, T: Deserialize<'de>>(field: D) -> Result<Option<T>, D::Error> {
    T::deserialize(field).map(Some)
}

fn id<'de, D: Deserializer<'de>>(field: D) -> Result<Option<String>, D::Error> {
    match Option::<String>::deserialize(field)? {
        Some(id) if id.len() > MAX_ID_BYTES => {
            Err(D::Error::custom(format!("`id` is longer than the limit of {MAX_ID_BYTES} bytes")))
        }
        id => Ok(id),
    }
}

/// A struct written as an object. Serde alone would also take an array of its fields.
struct Object<T>(T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ObjectVisitor(PhantomData))
    }
}

struct ObjectVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for ObjectVisitor<T> {
    type Value = Object<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Object<T>, A::Error> {
        T::deserialize(MapAccessDeserializer::new(map)).map(Object)
    }
}

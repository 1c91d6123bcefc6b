//! Ranges of state keys, and Fabric's composite keys.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::fact::Address;
use crate::hex;
use crate::invalid_query::InvalidQuery;
use crate::parameters::KeyRange;
use crate::path::{END, ESCAPE, ORDERED_BYTES, beyond};
use crate::quoted::Quoted;

/// The keys of one namespace from `from` up to, and without, `to`, in the order of their bytes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StateRange {
    /// The chaincode's name.
    pub namespace: String,
    /// The least key. Empty for the start of the namespace.
    #[serde(rename = "from_hex", with = "hex", default, skip_serializing_if = "Vec::is_empty")]
    pub from: Vec<u8>,
    /// The least key that is left out. `None` for the end of the namespace.
    #[serde(rename = "to_hex", with = "optional_hex", default)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<Vec<u8>>,
}

/// The key that Fabric's `CreateCompositeKey` makes. For one whole key, pass it to
/// [`Address::state`], and for all that extend it use [`StateRange::composite`].
///
/// As in Fabric, no part may hold U+0000 or U+10FFFF.
pub fn composite_key(
    object_type: &str,
    attributes: &[impl AsRef<str>],
) -> Result<Vec<u8>, InvalidQuery> {
    let mut key = vec![0];
    for part in [object_type].into_iter().chain(attributes.iter().map(AsRef::as_ref)) {
        if part.contains(['\0', char::MAX]) {
            return Err(InvalidQuery::CompositePart);
        }
        key.extend(part.bytes().chain([0]));
    }
    Ok(key)
}

impl StateRange {
    /// The keys that start with `prefix`. An empty one gives the whole namespace.
    pub fn prefix(namespace: impl Into<String>, prefix: impl Into<Vec<u8>>) -> Self {
        let from = prefix.into();
        Self { namespace: namespace.into(), to: beyond(&from), from }
    }

    /// The composite keys of `object_type` whose first attributes are these.
    pub fn composite(
        namespace: impl Into<String>,
        object_type: &str,
        attributes: &[impl AsRef<str>],
    ) -> Result<Self, InvalidQuery> {
        Ok(Self::prefix(namespace, composite_key(object_type, attributes)?))
    }

    /// Those of its keys that are at or above `from`, and below `to` if that is given.
    pub fn between(self, from: &[u8], to: Option<&[u8]>) -> Self {
        let to = self.to.into_iter().chain(to.map(<[u8]>::to_vec)).min();
        Self { namespace: self.namespace, from: self.from.max(from.to_vec()), to }
    }

    /// Whether `address` is one of its keys.
    pub fn contains(&self, address: &Address) -> bool {
        matches!(address, Address::State { namespace, key } if *namespace == self.namespace
            && *key >= self.from
            && self.to.as_ref().is_none_or(|to| key < to))
    }

    /// Whether these prefixes, taken together, hold every key that the range could.
    pub fn is_within<'a>(&self, prefixes: impl IntoIterator<Item = &'a KeyRange>) -> bool {
        let prefixes = prefixes.into_iter().filter(|range| range.namespace == self.namespace);
        let mut prefixes = Vec::from_iter(prefixes.map(|range| &range.key_prefix));
        prefixes.sort_unstable();
        let mut uncovered = self.from.clone();
        for prefix in prefixes {
            if uncovered.starts_with(prefix) {
                match beyond(prefix) {
                    Some(end) if self.to.as_ref().is_none_or(|to| end < *to) => uncovered = end,
                    _ => return true,
                }
            }
        }
        false
    }

    /// The range whose rows a proof of this one shows, and so **what a token's grant must cover**:
    /// `range.widened().is_within(grant)`.
    ///
    /// The tree orders addresses by their first 128 bytes. A longer bound is moved outwards, to take
    /// in all the keys that share those bytes with it. Shorter bounds stay as they are.
    #[cfg(feature = "unstable")]
    pub fn widened(&self) -> Self {
        let from = match self.cut(&self.from) {
            None => self.from.clone(),
            Some((kept, false)) => kept.to_vec(),
            Some((kept, true)) => [kept, &[END]].concat(),
        };
        let to = self.to.as_ref().and_then(|to| match self.cut(to) {
            None => Some(to.clone()),
            Some((kept, false)) => beyond(kept),
            Some((kept, true)) => Some([kept, &[ESCAPE + 1]].concat()),
        });
        Self { namespace: self.namespace.clone(), from, to }
    }

    /// How many of an address's ordered bytes are left for its key, after its kind and namespace.
    pub(crate) fn room_for_keys(&self) -> Option<usize> {
        ORDERED_BYTES.checked_sub(self.namespace.bytes().map(escaped_length).sum::<usize>() + 2)
    }

    /// If not all of `key` is ordered: the part that is, and whether half an escape follows it.
    fn cut<'k>(&self, key: &'k [u8]) -> Option<(&'k [u8], bool)> {
        let mut room = self.room_for_keys().unwrap_or(0);
        for (index, byte) in key.iter().enumerate() {
            match room.checked_sub(escaped_length(*byte)) {
                Some(left) => room = left,
                None => return Some((&key[..index], room == 1)),
            }
        }
        None
    }
}

fn escaped_length(byte: u8) -> usize {
    if matches!(byte, END | ESCAPE) { 2 } else { 1 }
}

impl fmt::Display for StateRange {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |key: &[u8]| match str::from_utf8(key) {
            Ok(text) => Quoted(text).to_string(),
            Err(_) => format!("0x{}", hex::encode(key)),
        };
        let Self { namespace, from, to } = self;
        match to {
            None if from.is_empty() => write!(out, "all keys"),
            _ if *to == beyond(from) => write!(out, "keys that start with {}", quoted(from)),
            None => write!(out, "keys from {}", quoted(from)),
            Some(to) if from.is_empty() => write!(out, "keys before {}", quoted(to)),
            Some(to) => write!(out, "keys from {} and before {}", quoted(from), quoted(to)),
        }?;
        write!(out, " in {}", Quoted(namespace))
    }
}

/// Hex for a field that is left out when it is `None`.
pub(crate) mod optional_hex {
    use serde::{Deserializer, Serializer};

    use crate::hex;

    pub(crate) fn serialize<S: Serializer>(
        bytes: &Option<Vec<u8>>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        hex::serialize(bytes.as_deref().unwrap_or_default(), serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<Vec<u8>>, D::Error> {
        hex::deserialize(deserializer).map(Some)
    }
}

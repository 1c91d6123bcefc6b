//! The parameters as TOML and JSON have them.

use std::str::FromStr;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{FORMAT, InvalidParameters, KeyRange, LedgerId, LedgerKind, Parameters};
use crate::hash::Hash;
use crate::scheme::Scheme;
use crate::{hex, json};

impl Serialize for Parameters {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        WrittenParameters::from(self.clone()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Parameters {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        WrittenParameters::deserialize(deserializer)?.try_into().map_err(D::Error::custom)
    }
}

impl Serialize for KeyRange {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        WrittenRange::from(self.clone()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for KeyRange {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        WrittenRange::deserialize(deserializer)?.try_into().map_err(D::Error::custom)
    }
}

impl FromStr for Scheme {
    type Err = InvalidParameters;

    fn from_str(name: &str) -> Result<Self, InvalidParameters> {
        let mut schemes = [Self::Rsa2048Sha256, Self::OrderedSha256].into_iter();
        schemes.find(|scheme| scheme.name() == name.trim()).ok_or(InvalidParameters::Scheme)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenParameters {
    format: u32,
    scheme: String,
    ledger: String,
    genesis_hash: Hash,
    #[serde(default, deserialize_with = "given", skip_serializing_if = "Option::is_none")]
    bucket_capacity: Option<u32>,
    #[serde(default, deserialize_with = "given", skip_serializing_if = "Option::is_none")]
    secret_hash: Option<Hash>,
    #[serde(default)]
    transactions: bool,
    #[serde(default, deserialize_with = "json::objects", skip_serializing_if = "Vec::is_empty")]
    scope: Vec<KeyRange>,
}

/// A field that may be left out, but may not be `null`.
fn given<'de, D: Deserializer<'de>, T: Deserialize<'de>>(field: D) -> Result<Option<T>, D::Error> {
    T::deserialize(field).map(Some)
}

impl TryFrom<WrittenParameters> for Parameters {
    type Error = InvalidParameters;

    fn try_from(written: WrittenParameters) -> Result<Self, InvalidParameters> {
        if written.format != FORMAT {
            return Err(InvalidParameters::Format(written.format));
        }
        let scheme = written.scheme.parse()?;
        let kind = match written.ledger.trim() {
            "jsonl" => LedgerKind::JsonLines,
            other => match other.strip_prefix("fabric:") {
                Some("") | None => return Err(InvalidParameters::Ledger),
                Some(channel) => LedgerKind::Fabric(channel.to_owned()),
            },
        };
        let ledger = LedgerId { kind, genesis_hash: written.genesis_hash };
        let missing = |setting| InvalidParameters::Missing { scheme, setting };
        let parameters = match (scheme, written.secret_hash) {
            (Scheme::OrderedSha256, hash) => {
                Self::ordered(ledger, hash.ok_or(missing("secret_hash"))?)
            }
            (Scheme::Rsa2048Sha256, None) => Self::new(ledger),
            (Scheme::Rsa2048Sha256, Some(_)) => {
                return Err(InvalidParameters::Unused { scheme, setting: "secret_hash" });
            }
        };
        let parameters =
            parameters.with_transactions(written.transactions).with_scope(written.scope);
        match (scheme, written.bucket_capacity) {
            (_, Some(capacity)) => parameters.with_bucket_capacity(capacity),
            (Scheme::Rsa2048Sha256, None) => Err(missing("bucket_capacity")),
            (Scheme::OrderedSha256, None) => Ok(parameters),
        }
    }
}

impl From<Parameters> for WrittenParameters {
    fn from(parameters: Parameters) -> Self {
        Self {
            format: FORMAT,
            scheme: parameters.scheme().to_string(),
            ledger: parameters.ledger.kind.to_string(),
            genesis_hash: parameters.ledger.genesis_hash,
            bucket_capacity: Some(parameters.bucket_capacity()).filter(|capacity| *capacity > 0),
            secret_hash: parameters.secret_hash(),
            transactions: parameters.transactions,
            scope: parameters.scope,
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenRange {
    namespace: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    key_prefix: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    key_prefix_hex: Option<String>,
}

impl TryFrom<WrittenRange> for KeyRange {
    type Error = InvalidParameters;

    fn try_from(written: WrittenRange) -> Result<Self, InvalidParameters> {
        let key_prefix = match (written.key_prefix, written.key_prefix_hex) {
            (Some(_), Some(_)) => return Err(InvalidParameters::TwoPrefixes),
            (None, Some(digits)) => hex::decode(&digits)?,
            (text, None) => text.unwrap_or_default().into_bytes(),
        };
        Ok(Self { namespace: written.namespace, key_prefix })
    }
}

impl From<KeyRange> for WrittenRange {
    fn from(KeyRange { namespace, key_prefix }: KeyRange) -> Self {
        let (key_prefix, key_prefix_hex) = if key_prefix.is_empty() {
            (None, None)
        } else if key_prefix.iter().all(u8::is_ascii_graphic) {
            (String::from_utf8(key_prefix).ok(), None)
        } else {
            (None, Some(hex::encode(key_prefix)))
        };
        Self { namespace, key_prefix, key_prefix_hex }
    }
}

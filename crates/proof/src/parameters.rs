//! The commitment parameters: what is committed, and how.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::fact::Address;
use crate::hash::{Hash, Tagged};
use crate::{hex, json};

const FORMAT: u32 = 1;
const SCHEME: &str = "rsa2048-sha256";
const CAPACITIES: RangeInclusive<u32> = 1..=1024;

/// How facts are committed to.
#[derive(Clone, Copy)]
pub(crate) enum Scheme {
    Rsa2048Sha256,
}

/// The kinds of ledger that Porthole reads.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LedgerKind {
    /// A Hyperledger Fabric channel, by name.
    Fabric(String),
    /// Any other ledger, exported as JSON Lines.
    JsonLines,
}

impl fmt::Display for LedgerKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fabric(channel) => write!(out, "fabric:{channel}"),
            Self::JsonLines => out.write_str("jsonl"),
        }
    }
}

/// Tells one ledger from every other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LedgerId {
    /// Its kind and, for Fabric, its channel.
    pub kind: LedgerKind,
    /// The hash of its block 0.
    pub genesis_hash: Hash,
}

impl fmt::Display for LedgerId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?} with genesis block {}", self.kind.to_string(), self.genesis_hash)
    }
}

/// The keys of one namespace that start with a prefix.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "WrittenRange", into = "WrittenRange")]
pub struct KeyRange {
    /// The namespace.
    pub namespace: String,
    /// Empty for the whole namespace.
    pub key_prefix: Vec<u8>,
}

impl KeyRange {
    /// Whether a state or private address lies in the range. A private key is known only by its
    /// hash, so it takes a whole namespace to cover one.
    pub fn contains(&self, address: &Address) -> bool {
        match address {
            Address::State { namespace, key } => {
                *namespace == self.namespace && key.starts_with(&self.key_prefix)
            }
            Address::Private { namespace, .. } => {
                *namespace == self.namespace && self.key_prefix.is_empty()
            }
            _ => false,
        }
    }
}

/// Fixed for the life of a board, which holds their [hash](Self::hash).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "WrittenParameters", into = "WrittenParameters")]
pub struct Parameters {
    ledger: LedgerId,
    bucket_capacity: u32,
    transactions: bool,
    scope: Vec<KeyRange>,
}

/// Parameters that this version cannot use.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum InvalidParameters {
    #[error("the parameters have format {0}, and this version of Porthole reads format {FORMAT}")]
    Format(u32),
    #[error("`scheme` must be {SCHEME:?}")]
    Scheme,
    #[error("`ledger` must be \"fabric:CHANNEL\" or \"jsonl\"")]
    Ledger,
    #[error("`bucket_capacity` must be from {} to {}", CAPACITIES.start(), CAPACITIES.end())]
    Capacity,
    #[error("give `key_prefix` or `key_prefix_hex`, not both")]
    TwoPrefixes,
    #[error("`key_prefix_hex`: {0}")]
    Prefix(#[from] hex::InvalidHex),
}

impl Parameters {
    /// The most facts in a bucket, unless the parameters say otherwise.
    pub const DEFAULT_BUCKET_CAPACITY: u32 = 32;

    /// The defaults: every namespace, and no transaction facts.
    pub fn new(ledger: LedgerId) -> Self {
        let bucket_capacity = Self::DEFAULT_BUCKET_CAPACITY;
        Self { ledger, bucket_capacity, transactions: false, scope: Vec::new() }
    }

    /// Sets the most facts in a bucket, from 1 to 1024.
    pub fn with_bucket_capacity(self, bucket_capacity: u32) -> Result<Self, InvalidParameters> {
        if !CAPACITIES.contains(&bucket_capacity) {
            return Err(InvalidParameters::Capacity);
        }
        Ok(Self { bucket_capacity, ..self })
    }

    /// Sets whether transactions are facts too.
    pub fn with_transactions(self, transactions: bool) -> Self {
        Self { transactions, ..self }
    }

    /// Commits only the state and private data in these ranges. No ranges means everything.
    pub fn with_scope(self, scope: Vec<KeyRange>) -> Self {
        Self { scope, ..self }
    }

    /// The ledger that is committed to.
    pub fn ledger(&self) -> &LedgerId {
        &self.ledger
    }

    pub(crate) fn scheme(&self) -> Scheme {
        Scheme::Rsa2048Sha256
    }

    /// The most facts in a bucket.
    pub fn bucket_capacity(&self) -> u32 {
        self.bucket_capacity
    }

    /// The ranges of state and private data that are committed. No ranges means everything.
    pub fn scope(&self) -> &[KeyRange] {
        &self.scope
    }

    /// Whether a fact at `address` would be committed. If not, nothing can be proven about it.
    pub fn covers(&self, address: &Address) -> bool {
        match address {
            Address::State { .. } | Address::Private { .. } => {
                self.scope.is_empty() || self.scope.iter().any(|range| range.contains(address))
            }
            Address::Member { .. } | Address::Policy { .. } => true,
            Address::Transaction { .. } => self.transactions,
        }
    }

    /// The hash that the board holds and that every digest includes.
    pub fn hash(&self) -> Hash {
        let head = Tagged::new("parameters")
            .number(FORMAT)
            .sized(SCHEME)
            .sized(self.ledger.kind.to_string())
            .fixed(self.ledger.genesis_hash)
            .number(self.bucket_capacity)
            .number(self.transactions)
            .number(self.scope.len() as u64);
        self.scope
            .iter()
            .fold(head, |hasher, range| hasher.sized(&range.namespace).sized(&range.key_prefix))
            .finish()
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenParameters {
    format: u32,
    scheme: String,
    ledger: String,
    genesis_hash: Hash,
    bucket_capacity: u32,
    #[serde(default)]
    transactions: bool,
    #[serde(default, deserialize_with = "json::objects", skip_serializing_if = "Vec::is_empty")]
    scope: Vec<KeyRange>,
}

impl TryFrom<WrittenParameters> for Parameters {
    type Error = InvalidParameters;

    fn try_from(written: WrittenParameters) -> Result<Self, InvalidParameters> {
        if written.format != FORMAT {
            return Err(InvalidParameters::Format(written.format));
        }
        if written.scheme.trim() != SCHEME {
            return Err(InvalidParameters::Scheme);
        }
        let kind = match written.ledger.trim() {
            "jsonl" => LedgerKind::JsonLines,
            other => match other.strip_prefix("fabric:") {
                Some("") | None => return Err(InvalidParameters::Ledger),
                Some(channel) => LedgerKind::Fabric(channel.to_owned()),
            },
        };
        Self::new(LedgerId { kind, genesis_hash: written.genesis_hash })
            .with_transactions(written.transactions)
            .with_scope(written.scope)
            .with_bucket_capacity(written.bucket_capacity)
    }
}

impl From<Parameters> for WrittenParameters {
    fn from(parameters: Parameters) -> Self {
        Self {
            format: FORMAT,
            scheme: SCHEME.to_owned(),
            ledger: parameters.ledger.kind.to_string(),
            genesis_hash: parameters.ledger.genesis_hash,
            bucket_capacity: parameters.bucket_capacity,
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

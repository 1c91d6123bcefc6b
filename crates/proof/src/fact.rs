//! What a ledger holds, and where.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::hash::{Hash, Tagged};
use crate::hex;
use crate::quoted::Quoted;

/// Names one fact. A ledger holds at most one fact at an address.
///
/// Addresses sort by kind and then by their fields' bytes. They print with invisible characters
/// escaped. Format 1 has these five kinds for good, so a `match` needs no wildcard.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Address {
    /// A key of the public state.
    State {
        /// The chaincode's name.
        namespace: String,
        /// The key, which need not be text.
        #[serde(rename = "key_hex", with = "hex")]
        key: Vec<u8>,
    },
    /// An entry of a private-data collection. The fact's value is the SHA-256 of the clear value.
    Private {
        /// The chaincode's name.
        namespace: String,
        /// The collection's name.
        collection: String,
        /// The SHA-256 of the clear key.
        #[serde(with = "hex")]
        key_hash: Vec<u8>,
    },
    /// An organisation in the channel's configuration.
    Member {
        /// Its MSP id.
        msp_id: String,
    },
    /// A policy in the channel's configuration.
    Policy {
        /// Its path, such as `/Channel/Application/Endorsement`.
        path: String,
    },
    /// The first transaction that used an id. The fact's value is its validation code.
    Transaction {
        /// The transaction id.
        id: String,
    },
}

impl Address {
    /// The address of a public key.
    pub fn state(namespace: impl Into<String>, key: impl Into<Vec<u8>>) -> Self {
        Self::State { namespace: namespace.into(), key: key.into() }
    }

    /// The address of a private-data entry, from its clear key.
    pub fn private(
        namespace: impl Into<String>,
        collection: impl Into<String>,
        key: impl AsRef<[u8]>,
    ) -> Self {
        let key_hash = Hash::of(key).0.to_vec();
        Self::Private { namespace: namespace.into(), collection: collection.into(), key_hash }
    }

    /// `state`, `private`, `member`, `policy` or `transaction`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::State { .. } => "state",
            Self::Private { .. } => "private",
            Self::Member { .. } => "member",
            Self::Policy { .. } => "policy",
            Self::Transaction { .. } => "transaction",
        }
    }

    /// Chooses the bucket, and is the element in its accumulator of addresses.
    pub fn hash(&self) -> Hash {
        let hasher = Tagged::new("address").sized(self.kind());
        match self {
            Self::State { namespace, key } => hasher.sized(namespace).sized(key),
            Self::Private { namespace, collection, key_hash } => {
                hasher.sized(namespace).sized(collection).sized(key_hash)
            }
            Self::Member { msp_id: name }
            | Self::Policy { path: name }
            | Self::Transaction { id: name } => hasher.sized(name),
        }
        .finish()
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::State { namespace, key } => match str::from_utf8(key) {
                Ok(key) => write!(out, "key {} in {}", Quoted(key), Quoted(namespace)),
                Err(_) => write!(out, "key 0x{} in {}", hex::encode(key), Quoted(namespace)),
            },
            Self::Private { namespace, collection, key_hash } => {
                let (namespace, collection) = (Quoted(namespace), Quoted(collection));
                let key_hash = hex::encode(key_hash);
                write!(out, "private key hash {key_hash} in {namespace}/{collection}")
            }
            Self::Member { msp_id } => write!(out, "member {}", Quoted(msp_id)),
            Self::Policy { path } => write!(out, "policy {}", Quoted(path)),
            Self::Transaction { id } => write!(out, "transaction {}", Quoted(id)),
        }
    }
}

/// What an address holds, and which transaction put it there.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fact {
    /// The value.
    #[serde(rename = "value_hex", with = "hex")]
    pub value: Vec<u8>,
    /// The block that last wrote it.
    pub block: u64,
    /// The writing transaction's position in that block.
    pub tx: u32,
    /// The writing transaction's id, which also salts a value that could be guessed. It is empty
    /// under the ordered scheme, which does not commit to it.
    pub tx_id: String,
}

/// An address that holds a fact.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// The address.
    pub address: Address,
    /// What it holds.
    pub fact: Fact,
}

impl Fact {
    /// The element in the bucket's accumulator of facts, given the hash of the fact's address.
    pub fn hash(&self, address_hash: &Hash) -> Hash {
        Tagged::new("fact")
            .fixed(address_hash)
            .fixed(Hash::of(&self.value))
            .number(self.block)
            .number(self.tx)
            .sized(&self.tx_id)
            .finish()
    }
}

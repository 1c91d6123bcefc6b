//! The arguments that name one address, or several.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use clap::{ArgGroup, Args};
use porthole_proof::{Address, Hash, Query, composite_key};

use crate::exit::Misuse;
use crate::flags::HexBytes;

#[derive(Args)]
#[command(
    group = ArgGroup::new("subject").args(["namespace", "member", "policy", "transaction"]),
    group = ArgGroup::new("which_keys")
        .requires("namespace")
        .args(["key", "key_hex", "key_hash", "composite", "keys", "keys_hex"]),
)]
pub(crate) struct Subject {
    /// The chaincode's name
    pub(crate) namespace: Option<String>,
    /// The key; put `--` before one that might start with a dash
    key: Option<String>,
    /// The key in hex, for one that is binary
    #[arg(long, value_name = "HEX")]
    key_hex: Option<HexBytes>,
    /// A composite key: its object type, and then its attributes
    #[arg(long, value_names = ["TYPE", "ATTRIBUTE"], num_args = 1..)]
    pub(crate) composite: Vec<String>,
    /// Several keys, which are all read under one view
    #[arg(long, value_name = "KEY", num_args = 1..)]
    keys: Vec<String>,
    /// Several keys in hex
    #[arg(long, value_name = "HEX", num_args = 1..)]
    keys_hex: Vec<HexBytes>,
    /// Read the hash of the key's value in this private-data collection
    #[arg(long, value_name = "NAME", requires = "namespace", conflicts_with_all = ["member", "policy", "transaction"])]
    collection: Option<String>,
    /// The SHA-256 of a private key, in place of the key
    #[arg(long, value_name = "HEX", requires = "collection")]
    key_hash: Option<Hash>,
    /// Read an organisation of the channel
    #[arg(long, value_name = "MSP_ID")]
    member: Option<String>,
    /// Read a policy of the channel, such as /Channel/Application/Endorsement
    #[arg(long, value_name = "PATH")]
    policy: Option<String>,
    /// Read a transaction's validation code
    #[arg(long, value_name = "ID")]
    transaction: Option<String>,
}

/// For a command in which a namespace alone names nothing.
pub(crate) fn namespace_needs_key() -> ArgGroup {
    ArgGroup::new("keyed").arg("namespace").requires("which_keys")
}

impl Subject {
    /// For a command that must name something.
    pub(crate) fn named(&self) -> Result<Query> {
        self.query()?.context("name a key, a member, a policy or a transaction")
    }

    /// `None` if nothing is named.
    pub(crate) fn query(&self) -> Result<Option<Query>> {
        let Some(namespace) = self.namespace.clone() else {
            let member = self.member.clone().map(|msp_id| Address::Member { msp_id });
            let policy = self.policy.clone().map(|path| Address::Policy { path });
            let transaction = self.transaction.clone().map(|id| Address::Transaction { id });
            return Ok(member.or(policy).or(transaction).map(Query::from));
        };
        if let (Some(collection), Some(hash)) = (self.collection.clone(), self.key_hash) {
            let key_hash = hash.0.to_vec();
            return Ok(Some(Address::Private { namespace, collection, key_hash }.into()));
        }
        let address = |key: &[u8]| match &self.collection {
            Some(collection) => Address::private(&namespace, collection, key),
            None => Address::state(&namespace, key),
        };
        if let Some(key) = self.only_key()? {
            return Ok(Some(address(&key).into()));
        }
        let in_hex = self.keys_hex.iter().map(|hex| &hex.0[..]);
        let (keys, mut seen) = (self.keys.iter().map(String::as_bytes), BTreeSet::new());
        match Vec::from_iter(keys.chain(in_hex).filter(|key| seen.insert(*key)).map(address)) {
            none if none.is_empty() => Err(Misuse("name a key after the namespace".into()).into()),
            addresses => Ok(Some(addresses.into())),
        }
    }

    /// Whether it names anything that a range of keys cannot go with.
    pub(crate) fn is_more_than_a_range(&self) -> bool {
        let names = [&self.key, &self.collection, &self.member, &self.policy, &self.transaction];
        names.into_iter().any(Option::is_some)
            || self.key_hex.is_some()
            || !(self.keys.is_empty() && self.keys_hex.is_empty())
    }

    fn only_key(&self) -> Result<Option<Vec<u8>>> {
        if let [object_type, attributes @ ..] = &self.composite[..] {
            return Ok(Some(composite_key(object_type, attributes).map_err(Misuse::of)?));
        }
        Ok(self.key.clone().map(String::into_bytes).or(self.key_hex.clone().map(|hex| hex.0)))
    }
}

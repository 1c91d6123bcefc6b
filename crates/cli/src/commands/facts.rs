//! `porthole facts`, and the JSON form of a fact that `get` and `verify` share with it.

use std::io::{self, BufWriter, Write};
use std::num::NonZero;

use anyhow::Result;
use clap::Args;
use porthole_proof::{Address, Fact, Hash, hex};
use serde::Serialize;
use serde::ser::SerializeMap;

use super::offline::Ledger;
use crate::output;

#[derive(Args)]
pub(crate) struct Facts {
    #[command(flatten)]
    ledger: Ledger,
    /// Stop after this many blocks [default: all]
    #[arg(long, value_name = "H")]
    height: Option<NonZero<u64>>,
}

impl Facts {
    pub(super) fn run(self) -> Result<()> {
        let (store, height) = self.ledger.load(self.height.map(NonZero::get))?;
        let mut out = BufWriter::new(io::stdout().lock());
        match store.facts(height, |address, fact| {
            output::write_json(&mut out, &FactJson(address, Some(fact)))
        }) {
            Err(porthole_store::Error::Visitor(error)) => Err(error.into()),
            listed => Ok(listed.map(|()| out.flush())??),
        }
    }
}

/// An address and what it holds, as one flat object. A state value appears only as its hash.
pub(super) struct FactJson<'a>(pub(super) &'a Address, pub(super) Option<&'a Fact>);

impl Serialize for FactJson<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Self(address, fact), mut map) = (self, serializer.serialize_map(None)?);
        map.serialize_entry("kind", address.kind())?;
        match address {
            Address::State { namespace, key } => {
                map.serialize_entry("namespace", namespace)?;
                map.serialize_entry("key_hex", &hex::encode(key))?;
            }
            Address::Private { namespace, collection, key_hash } => {
                map.serialize_entry("namespace", namespace)?;
                map.serialize_entry("collection", collection)?;
                map.serialize_entry("key_hash", &hex::encode(key_hash))?;
            }
            Address::Member { msp_id } => map.serialize_entry("msp_id", msp_id)?,
            Address::Policy { path } => map.serialize_entry("path", path)?,
            Address::Transaction { id } => map.serialize_entry("id", id)?,
        }
        let Some(fact) = fact else { return map.end() };
        match address {
            Address::State { .. } => map.serialize_entry("value_sha256", &Hash::of(&fact.value))?,
            Address::Private { .. } => {
                map.serialize_entry("value_hash", &hex::encode(&fact.value))?
            }
            _ => map.serialize_entry("value", &String::from_utf8_lossy(&fact.value))?,
        }
        map.serialize_entry("block", &fact.block)?;
        map.serialize_entry("tx", &fact.tx)?;
        map.end()
    }
}

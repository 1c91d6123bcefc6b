//! The JSON form of a fact, which `facts`, `get` and `verify` share.

use porthole_proof::{Address, Fact, Hash, hex};
use serde::Serialize;
use serde::ser::SerializeMap;

/// An address and what it holds, as one flat object. A state value appears only as its hash.
pub(crate) struct FactJson<'a>(pub(crate) &'a Address, pub(crate) Option<&'a Fact>);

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

//! The fields that a proof of either format has, and the digest that they lead to.

use serde::{Deserialize, Serialize};

use super::tree;
use crate::fact::Address;
use crate::hash::Hash;
use crate::json;
use crate::outcome::InvalidProof;
use crate::parameters::Parameters;
use crate::scheme::Scheme;

/// A proof as its JSON has it. The formats differ only in their claims.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename = "Proof", deny_unknown_fields, bound(deserialize = "C: Deserialize<'de>"))]
pub(crate) struct Written<C> {
    pub(crate) format: u32,
    #[serde(deserialize_with = "json::object")]
    pub(crate) parameters: Parameters,
    pub(crate) height: u64,
    pub(crate) block_hash: Hash,
    #[serde(deserialize_with = "json::object")]
    pub(crate) address: Address,
    pub(crate) claim: C,
    pub(crate) path: Vec<Hash>,
}

/// Where a proof says that its bucket is.
pub(super) struct Place<'a> {
    pub(super) parameters: &'a Parameters,
    pub(super) height: u64,
    pub(super) block_hash: &'a Hash,
    pub(super) address: &'a Address,
    pub(super) path: &'a [Hash],
}

impl Place<'_> {
    /// The hash of the address, if this scheme can prove anything about it.
    pub(super) fn address_hash(&self) -> Result<Hash, InvalidProof> {
        if self.parameters.scheme() != Scheme::Rsa2048Sha256 {
            return Err(InvalidProof::Scheme(self.parameters.scheme()));
        }
        if !self.parameters.covers(self.address) {
            return Err(InvalidProof::OutOfScope);
        }
        Ok(self.address.hash())
    }

    /// The digest of a ledger that has `leaf` here.
    pub(super) fn digest(&self, leaf: Hash) -> Result<Hash, InvalidProof> {
        let root = tree::root(leaf, &self.address.hash(), self.path);
        let root = root.ok_or(InvalidProof::PathTooLong)?;
        Ok(tree::digest(&self.parameters.hash(), self.height, self.block_hash, &root))
    }
}

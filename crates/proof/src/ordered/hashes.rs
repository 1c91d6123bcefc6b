//! The scheme's hashes. Each kind of preimage has its own first byte and one length, so none can be
//! passed off as another.
#![cfg_attr(not(feature = "prover"), allow(unreachable_pub, reason = "`prover` exports the tags"))]

use sha2::{Digest, Sha256};

use crate::hash::{Hash, Tagged};

/// `fact = SHA-256(FACT_TAG ‖ salt ‖ version ‖ SHA-256(address) ‖ SHA-256(value))`: 109 bytes.
pub const FACT_TAG: u8 = 0;
/// `fork = SHA-256(FORK_TAG ‖ left ‖ right)`: 65 bytes.
pub const FORK_TAG: u8 = 1;
/// `leaf = SHA-256(LEAF_TAG ‖ link[0] ‖ fact)`: 65 bytes.
pub const LEAF_TAG: u8 = 2;
/// `link[i] = SHA-256(LINK_TAG ‖ path[i] ‖ link[i + 1])`: 34 bytes.
pub const LINK_TAG: u8 = 3;

/// The block that wrote a fact and the transaction's position in it, big-endian.
pub type Version = [u8; 12];

pub(super) fn hash(tag: u8, fields: &[&[u8]]) -> Hash {
    let hasher = fields.iter().fold(Sha256::new_with_prefix([tag]), Sha256::chain_update);
    Hash(hasher.finalize().into())
}

pub(super) fn fact(salt: &Hash, version: &Version, address: &[u8], value: &[u8]) -> Hash {
    hash(FACT_TAG, &[&salt.0, version, &Hash::of(address).0, &Hash::of(value).0])
}

/// The link before `bytes`, from the link after them.
pub(super) fn link(bytes: &[u8], after: Hash) -> Hash {
    bytes.iter().rfold(after, |after, byte| hash(LINK_TAG, &[&[*byte], &after.0]))
}

pub(super) fn leaf(link: &Hash, fact: &Hash) -> Hash {
    hash(LEAF_TAG, &[&link.0, &fact.0])
}

pub(super) fn fork(left: &Hash, right: &Hash) -> Hash {
    hash(FORK_TAG, &[&left.0, &right.0])
}

/// The digest of a ledger of `height` blocks, the last of which has `block_hash`.
pub fn digest(parameters_hash: &Hash, height: u64, block_hash: &Hash, root: &Hash) -> Hash {
    Tagged::new("ordered-digest")
        .fixed(parameters_hash)
        .number(height)
        .fixed(block_hash)
        .fixed(root)
        .finish()
}

//! Where the log's records meet the scheme's own bytes, which `porthole_proof::ordered` defines.

use porthole_proof::ordered::prover::{self, SENTINELS, Version};
use porthole_proof::ordered::{address_bytes, address_from_bytes};
use porthole_proof::{Address, Hash, Secret};

use super::nodes::{FORK_BYTES, Fork, Leaf};
use crate::error::{Error, Result};
use crate::log::{Draft, Link};

/// Adds to `out` the address's bytes, after their length.
pub(super) fn push_address(out: &mut Vec<u8>, address: &Address) -> Result<()> {
    Draft::sized_bytes(out, &address_bytes(address))
}

pub(super) fn address(bytes: &[u8]) -> Result<Address> {
    address_from_bytes(bytes).ok_or_else(|| Error::corrupt("a record holds no valid address"))
}

pub(super) fn block_and_tx(version: Version) -> (u64, u32) {
    let [block @ .., a, b, c, d] = version;
    (u64::from_be_bytes(block), u32::from_be_bytes([a, b, c, d]))
}

/// Stores the tree of no facts, and returns its root.
pub(super) fn push_first_tree(draft: &mut Draft<'_>, secret: &Secret) -> Link {
    let version = Version::default();
    let leaves = SENTINELS.map(|path| Leaf {
        hash: prover::leaf(secret, path, &[], &version).0,
        path_hash: prover::first_link(secret, path).0,
        version,
        entry: None,
        path,
        fact: None,
    });
    let Hash(hash) = prover::fork(&Hash(leaves[0].hash), &Hash(leaves[1].hash));
    let room = &mut draft.room(leaves[0].size() + leaves[1].size() + FORK_BYTES);
    Fork { bit: 0, hash, children: leaves.map(|leaf| leaf.write(room)) }.write(room)
}

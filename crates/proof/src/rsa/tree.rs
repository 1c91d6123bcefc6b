//! The hashes that join buckets into a digest.
//!
//! A bucket is the shortest bit prefix of address hashes that holds at most `bucket_capacity` facts.
//! It is a leaf of a binary tree, in which a 0 bit goes left.

use porthole_accumulator::Accumulator;

use crate::hash::{Hash, Tagged};

/// Stands for an accumulator in a leaf, so that a proof carries only the one that it uses.
pub fn accumulator_hash(accumulator: &Accumulator) -> Hash {
    Tagged::new("accumulator").fixed(accumulator.to_bytes()).finish()
}

/// A bucket, from the hashes of its two accumulators.
pub fn leaf_hash(facts: &Hash, addresses: &Hash) -> Hash {
    Tagged::new("leaf").fixed(facts).fixed(addresses).finish()
}

/// An inner node.
pub fn node_hash(left: &Hash, right: &Hash) -> Hash {
    Tagged::new("node").fixed(left).fixed(right).finish()
}

/// The digest of a ledger of `height` blocks, the last of which has `block_hash`.
pub fn digest(parameters_hash: &Hash, height: u64, block_hash: &Hash, root: &Hash) -> Hash {
    Tagged::new("digest")
        .fixed(parameters_hash)
        .number(height)
        .fixed(block_hash)
        .fixed(root)
        .finish()
}

/// Climbs from a leaf to the root. The address gives each turn, so a prover cannot point at another
/// bucket. `None` if the path is longer than the address has bits.
pub(crate) fn root(leaf: Hash, address_hash: &Hash, path: &[Hash]) -> Option<Hash> {
    path.iter().enumerate().try_rfold(leaf, |below, (depth, sibling)| {
        let goes_right = address_hash.bit(depth.try_into().ok()?);
        Some(if goes_right { node_hash(sibling, &below) } else { node_hash(&below, sibling) })
    })
}

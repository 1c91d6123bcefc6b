//! Where a store starts, if not at the ledger's first block.

use porthole_proof::Hash;

/// What a store needs to know of a snapshot, besides its facts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Start {
    /// The number of blocks that the snapshot covers.
    pub height: u64,
    /// The hash of the last of them.
    pub last_hash: Hash,
    /// Those of the collections that the ledger has defined.
    pub lifetimes: Vec<Lifetime>,
}

/// How long a collection's private facts live.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lifetime {
    /// The chaincode that owns the collection.
    pub namespace: String,
    /// The collection's name.
    pub collection: String,
    /// Fabric's blockToLive. 0 means for ever.
    pub blocks: u64,
}

//! A block as the store sees it, whichever ledger it came from.

use porthole_proof::{Address, Hash};

/// One block, reduced to its effect on facts. Decoding needs no state: the store supplies it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// Position in the ledger, from 0.
    pub number: u64,
    /// This block's hash.
    pub hash: Hash,
    /// The hash of the block before, or `None` for block 0.
    pub previous_hash: Option<Hash>,
    /// In ledger order. An invalid transaction is here only to record that it happened.
    pub transactions: Vec<Transaction>,
}

/// The changes that one transaction makes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transaction {
    /// Position in the block, counting invalid transactions.
    pub index: u32,
    /// The ledger's id for it, which may be empty or repeated.
    pub id: String,
    /// Applied in order.
    pub changes: Vec<Change>,
}

/// One effect on the set of facts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// Sets a value.
    Put(Address, Vec<u8>),
    /// Sets a value unless the address has one: the first use of a transaction id counts.
    PutIfAbsent(Address, Vec<u8>),
    /// Gives a live fact this transaction's version and id, and keeps its value.
    Touch(Address),
    /// Removes a fact, if it is live.
    Delete(Address),
    /// Replaces all member and policy facts. One whose value stays the same keeps its version.
    Configure(Vec<(Address, Vec<u8>)>),
    /// Sets how long a collection's entries live: one last written in block B is gone once block
    /// B + `blocks` + 1 commits.
    SetLifetime {
        /// The chaincode that owns the collection.
        namespace: String,
        /// The collection's name.
        collection: String,
        /// Fabric's blockToLive. 0 means for ever.
        blocks: u64,
    },
}

//! What the ledger should hold, worked out from the writes alone.

use std::collections::BTreeMap;

use porthole_proof::{Hash, hex};

use crate::chaincode::{BLOCKS_TO_LIVE, Key, Write};
use crate::reader::Reading;

#[derive(Clone)]
pub(crate) struct Model {
    pub(crate) height: u64,
    /// Each key's last write: its block, and its value unless it was a delete.
    last_writes: BTreeMap<Key, (u64, Option<String>)>,
}

impl Model {
    /// A ledger of `height` blocks in which the chaincode has written nothing.
    pub(crate) fn new(height: u64) -> Self {
        Self { height, last_writes: BTreeMap::new() }
    }

    pub(crate) fn append_block(&mut self, writes: &[Write]) {
        for Write { key, value } in writes {
            self.last_writes.insert(key.clone(), (self.height, value.clone()));
        }
        self.height += 1;
    }

    /// A public key's value or the hash of a private key's, and the block that wrote it.
    pub(crate) fn get(&self, key: &Key) -> Option<(Vec<u8>, u64)> {
        let (block, Some(value)) = self.last_writes.get(key)?.clone() else { return None };
        if key.collection.is_none() {
            return Some((value.into_bytes(), block));
        }
        let later_blocks = self.height - 1 - block;
        (later_blocks <= BLOCKS_TO_LIVE).then(|| (Hash::of(value).0.to_vec(), block))
    }

    /// What a verified read of `key` should give.
    pub(crate) fn reading(&self, key: &Key) -> Reading {
        let height = self.height;
        self.get(key).map_or(Reading::Absent { height }, |(value, block)| Reading::Present {
            height,
            value_hex: hex::encode(value),
            block,
        })
    }
}

//! Computes the digest at a height from the nearest tree that is already stored.

use borsh::{BorshDeserialize, BorshSerialize};
use porthole_proof::{Hash, Parameters};
use redb::{ReadTransaction, ReadableTable, TableDefinition};

use super::nodes::{Link, NODES, NodeWriter, Tree};
use crate::disk::{Database, Flush, META, RawHash, Record, Records, decode, encode};
use crate::error::{Error, Result};
use crate::history::journal::{self, BLOCKS, JOURNAL, Replay};

/// By height, a [`StoredDigest`] for each digest computed.
pub(super) const DIGESTS: TableDefinition<u64, Record> = TableDefinition::new("views");

/// The most edits applied in one step, and the most bucket entries that they may load.
const STEP_EDITS: usize = 1 << 13;
const STEP_ENTRIES: usize = 1 << 19;
/// Names the id after the last node that a digest uses. Any beyond it are left from an unfinished
/// digest, and the next one writes over them.
const NEXT_NODE: &str = "next node";

/// A computed digest and its tree.
#[derive(BorshSerialize, BorshDeserialize)]
pub(super) struct StoredDigest {
    digest: RawHash,
    pub(super) block_hash: RawHash,
    pub(super) root: Link,
}

pub(super) fn stored_digest(
    snapshot: &ReadTransaction,
    height: u64,
) -> Result<Option<StoredDigest>> {
    snapshot.open_table(DIGESTS)?.record(height)
}

pub(super) fn known_digest(snapshot: &ReadTransaction, height: u64) -> Result<Option<Hash>> {
    Ok(stored_digest(snapshot, height)?.map(|stored| Hash(stored.digest)))
}

/// Computes and stores a digest, with at most `slice_edits` edits in memory. Only one call may run
/// at a time.
pub(super) fn compute_digest(
    database: &Database,
    parameters: &Parameters,
    height: u64,
    slice_edits: usize,
    mut progress: impl FnMut(f64),
) -> Result<Hash> {
    let capacity = parameters.bucket_capacity();
    let step_edits = STEP_EDITS.min(STEP_ENTRIES / capacity as usize);
    let Start { block_hash, from, mut root, mut next_node } = start(&database.read()?, height)?;

    let mut replay = Replay::new(from, height, slice_edits);
    loop {
        let Some(slice) = replay.next_slice(&database.read()?.open_table(JOURNAL)?)? else { break };
        // The arithmetic runs outside any write, so appends carry on between and during steps.
        for edits in slice.chunks(step_edits) {
            let update = Tree::open(&database.read()?, capacity)?.update(root, edits)?;
            root = database.write(Flush::Later, |transaction| {
                update.write(&mut NodeWriter::new(transaction.open_table(NODES)?, &mut next_node))
            })?;
            if let Some(last) = edits.last() {
                progress(share_below(&last.address));
            }
        }
    }

    let root_hash = Hash(root.hash);
    let digest = porthole_proof::tree::digest(&parameters.hash(), height, &block_hash, &root_hash);
    let stored = StoredDigest { digest: digest.0, block_hash: block_hash.0, root };
    database.write(Flush::Now, |transaction| {
        transaction.open_table(DIGESTS)?.insert(height, &*encode(&stored)?)?;
        transaction.open_table(META)?.insert(NEXT_NODE, &*encode(&next_node)?)?;
        Ok(digest)
    })
}

/// The share of all hashes that sort below `address`. Edits come in that order and are evenly
/// spread, so it is the share of them that is done, though their number is not known ahead.
fn share_below(address: &RawHash) -> f64 {
    let [first, second, third, fourth, ..] = *address;
    f64::from(u32::from_be_bytes([first, second, third, fourth])) / f64::from(u32::MAX)
}

struct Start {
    block_hash: Hash,
    from: u64,
    root: Link,
    next_node: u64,
}

/// Chooses among the trees on either side of `height` and the empty one.
fn start(snapshot: &ReadTransaction, height: u64) -> Result<Start> {
    let (blocks, digests) = (snapshot.open_table(BLOCKS)?, snapshot.open_table(DIGESTS)?);
    let target = journal::block(&blocks, height)?;

    let (mut from, mut root, mut distance) = (0, Link::empty(), target.total_edits);
    let neighbours = [digests.range(..height)?.next_back(), digests.range(height..)?.next()];
    for neighbour in neighbours.into_iter().flatten() {
        let (at, stored) = neighbour?;
        let block = journal::block(&blocks, at.value()).map_err(|error| match error {
            Error::NoSuchHeight { .. } => Error::corrupt("a digest has no block"),
            other => other,
        })?;
        let edits_between = block.total_edits.abs_diff(target.total_edits);
        if edits_between <= distance {
            from = at.value();
            root = decode::<StoredDigest>(stored.value())?.root;
            distance = edits_between;
        }
    }

    let meta = snapshot.open_table(META)?;
    let next_node = meta.get(NEXT_NODE)?.map_or(Ok(0), |record| decode(record.value()))?;
    Ok(Start { block_hash: Hash(target.hash), from, root, next_node })
}

//! Computes the digest at a height from the nearest tree that is already stored.

use borsh::{BorshDeserialize, BorshSerialize};
use porthole_proof::{Hash, Parameters};
use redb::{ReadTransaction, ReadableTable};

use crate::database::{Database, Flush};
use crate::error::{Error, Result};
use crate::journal::{self, Replay};
use crate::schema::{HEADERS, JOURNAL, META, NODES, RawHash, Records, VIEWS, decode, encode};
use crate::tree::{Link, NodeWriter, Tree};

/// The most edits held in memory, at about 250 bytes each.
const SLICE_EDITS: usize = 1 << 18;
/// The most edits applied in one step, and the most bucket entries that they may load.
const STEP_EDITS: usize = 1 << 13;
const STEP_ENTRIES: usize = 1 << 19;
/// Names the id after the last node that a view uses. Any beyond it are left from an unfinished
/// digest, and the next one writes over them.
const NEXT_NODE: &str = "next node";

/// A computed digest and its tree.
#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct View {
    pub(crate) digest: RawHash,
    pub(crate) block_hash: RawHash,
    pub(crate) root: Link,
}

pub(crate) fn view(snapshot: &ReadTransaction, height: u64) -> Result<Option<View>> {
    snapshot.open_table(VIEWS)?.record(height)
}

/// Computes and stores a view. Only one call may run at a time.
pub(crate) fn compute(database: &Database, parameters: &Parameters, height: u64) -> Result<Hash> {
    let capacity = parameters.bucket_capacity();
    let Start { block_hash, from, mut root, mut next_node } = start(&database.read()?, height)?;

    let mut replay = Replay::new(from, height, SLICE_EDITS);
    loop {
        let Some(slice) = replay.next_slice(&database.read()?.open_table(JOURNAL)?)? else { break };
        // The arithmetic runs outside any write, so appends carry on between and during steps.
        for edits in slice.chunks(STEP_EDITS.min(STEP_ENTRIES / capacity as usize)) {
            let update = Tree::open(&database.read()?, capacity)?.update(root, edits)?;
            root = database.write(Flush::Later, |transaction| {
                update.write(&mut NodeWriter::new(transaction.open_table(NODES)?, &mut next_node))
            })?;
        }
    }

    let root_hash = Hash(root.hash);
    let digest = porthole_proof::tree::digest(&parameters.hash(), height, &block_hash, &root_hash);
    let view = View { digest: digest.0, block_hash: block_hash.0, root };
    database.write(Flush::Now, |transaction| {
        transaction.open_table(VIEWS)?.insert(height, &*encode(&view)?)?;
        transaction.open_table(META)?.insert(NEXT_NODE, &*encode(&next_node)?)?;
        Ok(digest)
    })
}

struct Start {
    block_hash: Hash,
    from: u64,
    root: Link,
    next_node: u64,
}

/// Chooses among the views on either side of `height` and the empty tree.
fn start(snapshot: &ReadTransaction, height: u64) -> Result<Start> {
    let (headers, views) = (snapshot.open_table(HEADERS)?, snapshot.open_table(VIEWS)?);
    let header = journal::header(&headers, height)?;

    let (mut from, mut root, mut distance) = (0, Link::empty(), header.total_edits);
    let neighbours = [views.range(..height)?.next_back(), views.range(height..)?.next()];
    for neighbour in neighbours.into_iter().flatten() {
        let (at, view) = neighbour?;
        let edits = journal::header(&headers, at.value()).map_err(|error| match error {
            Error::NoSuchHeight { .. } => Error::corrupt("a digest has no block"),
            other => other,
        })?;
        let edits_between = edits.total_edits.abs_diff(header.total_edits);
        if edits_between <= distance {
            (from, root, distance) =
                (at.value(), decode::<View>(view.value())?.root, edits_between);
        }
    }

    let meta = snapshot.open_table(META)?;
    let next_node = meta.get(NEXT_NODE)?.map_or(Ok(0), |record| decode(record.value()))?;
    Ok(Start { block_hash: Hash(header.hash), from, root, next_node })
}

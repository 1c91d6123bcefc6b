//! Reads all that a log keeps, and works out its hashes again.

use porthole_proof::{Hash, Parameters, Scheme, Secret};

use crate::error::{Error, Result};
use crate::history::journal::BlockWrites;
use crate::history::settings::Settings;
use crate::history::{expiries, headers};
use crate::log::{Snapshot, Source};
use crate::meter::{Meter, Progress};
use crate::views::{self, Trees, View};
use crate::{ordered, rsa};

/// Checks every checksum and hash. Returns the newest trees that have buckets, if any do.
pub(crate) fn check(
    snapshot: &Snapshot,
    parameters: &Parameters,
    secret: &Secret,
    progress: Progress<'_>,
) -> Result<Option<Trees>> {
    let meter = &mut Meter::new(snapshot.end(), progress);
    let tip = check_history(snapshot, meter)?;
    rsa::check_unfinished(snapshot)?;
    let (mut last, mut last_with_buckets) = (None, None);
    for view in views::each(snapshot, 0, 0) {
        let view = view?;
        let has_blocks = view.height >= snapshot.roots().oldest;
        let Some(trees) = (if has_blocks { Some(view.kept_trees()?) } else { view.trees }) else {
            continue;
        };
        let View { height, digest, .. } = view;
        let wrong = |what| Error::corrupt(format!("the view at height {height} {what}"));
        if has_blocks
            && height > 0
            && (height > tip || headers::at(snapshot, height)?.hash != trees.block_hash)
        {
            return Err(wrong("is not of the block there"));
        }
        let root = ordered::check(snapshot, secret, trees.facts, last, meter)?;
        last = Some(trees.facts);

        let (hash, block_hash) = (parameters.hash(), trees.block_hash);
        let expected = if trees.buckets.is_some() {
            let tree = rsa::Tree { nodes: snapshot, capacity: parameters.bucket_capacity() };
            rsa::check(&tree, trees, last_with_buckets.replace(trees), meter)?;
            let root = Hash(rsa::top(snapshot, trees.buckets)?.hash);
            Some(porthole_proof::tree::digest(&hash, height, &block_hash, &root))
        } else {
            let has_digest = parameters.scheme() != Scheme::Rsa2048Sha256 && height > 0;
            has_digest.then(|| porthole_proof::ordered::digest(&hash, height, &block_hash, &root))
        };
        if digest != expected {
            return Err(wrong("does not have the digest of its tree"));
        }
    }
    Ok(last_with_buckets)
}

/// Returns the ledger's height.
fn check_history(snapshot: &Snapshot, meter: &mut Meter<'_>) -> Result<u64> {
    let (tip, _) = headers::position(snapshot)?;
    for header in headers::each(snapshot, snapshot.roots().oldest.max(1)..=tip) {
        let header = header?;
        if let Some(link) = header.writes {
            let block = BlockWrites::read(snapshot, header.height - 1, link)?;
            block.parse_into(&mut Vec::new())?;
            meter.add(block.size())?;
        }
    }
    Settings::read(snapshot)?;
    expiries::check(snapshot, tip)?;
    Ok(tip)
}

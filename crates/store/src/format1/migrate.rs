//! Writes all that a store of format 1 holds into a log. It does no RSA arithmetic.

use porthole_proof::ordered::prover::version;
use porthole_proof::{Hash, Parameters};
use redb::{ReadableTable, ReadableTableMetadata};

use super::tables::{
    self, Database, EXPIRIES, HEADERS, HISTORY, LIFETIMES, NODES, VIEWS, Version, decode,
};
use crate::check::check;
use crate::disk::Volume;
use crate::error::{Error, Result};
use crate::history::expiries::NewExpiries;
use crate::history::headers::Header;
use crate::history::journal::{Action, NewWrites};
use crate::history::settings::Settings;
use crate::log::{Flush, Log, Sorted, Sorter};
use crate::meter::{Meter, Progress};
use crate::ordered::{self, Replay, index_secret};
use crate::views::{self, Trees, View};
use crate::{identity, rsa};

const SORTED_TOGETHER: usize = 1 << 19;
const EXPIRIES_TOGETHER: usize = 1 << 13;
/// Where each stage ends, as a share of the whole: sorting, blocks and views. Then comes the check.
const STAGES: [f64; 3] = [0.05, 0.2, 0.6];

/// `to` must be empty. The result has been checked, since it is about to replace the only copy.
pub(crate) fn migrate(
    from: &Database,
    to: &Log,
    volume: &dyn Volume,
    progress: Progress<'_>,
) -> Result<()> {
    let (parameters, secret) = (from.parameters()?, index_secret());
    to.write(Flush::Later, |draft| {
        identity::push(draft, &parameters)?;
        ordered::push_first_view(draft, &secret)
    })?;
    let mut stage = |from: f64, to: f64, share: f64| progress(from + share * (to - from));
    let [sorted, journaled, viewed] = STAGES;
    let versions = by_block(from, volume, &mut |share| stage(0.0, sorted, share))?;
    copy_blocks(from, versions, to, &mut |share| stage(sorted, journaled, share))?;
    copy_expiries(from, to)?;
    copy_views(from, &parameters, to, &mut |share| stage(journaled, viewed, share))?;
    check(&to.read()?, &parameters, &secret, &mut |share| stage(viewed, 1.0, share)).map(drop)
}

/// The key of each version, after its block in big-endian.
fn by_block(from: &Database, volume: &dyn Volume, progress: Progress<'_>) -> Result<Sorted> {
    let history = from.tables.open_table(HISTORY)?;
    let (mut sorter, count) = (Sorter::new(volume, SORTED_TOGETHER), history.len()?);
    for (done, entry) in history.iter()?.enumerate() {
        let (key, _) = entry?;
        let (address, block) = key.value();
        sorter.add(borsh::to_vec(&(block.to_be_bytes(), address)).map_err(Error::Io)?)?;
        if done % SORTED_TOGETHER == 0 {
            progress(done as f64 / count as f64)?;
        }
    }
    sorter.sorted()
}

fn copy_blocks(from: &Database, keys: Sorted, to: &Log, progress: Progress<'_>) -> Result<()> {
    let (headers, history) = (from.tables.open_table(HEADERS)?, from.tables.open_table(HISTORY)?);
    let mut settings = Settings::default();
    for entry in from.tables.open_table(LIFETIMES)?.iter()? {
        let (collection, blocks) = entry?;
        let (namespace, name) = collection.value();
        settings.set_lifetime(namespace, name, blocks.value());
    }
    let (mut keys, mut writes, mut total_writes) = (keys.peekable(), NewWrites::default(), 0);
    let blocks = (0_u64..).zip(headers.iter()?).map(|(number, entry)| match entry? {
        (height, header) if height.value() == number + 1 => {
            Ok((number, tables::block_hash(header.value())?))
        }
        _ => Err(Error::corrupt(format!("block {number} is missing"))),
    });
    // The journal takes about a tenth of the old file.
    to.write_each(blocks, &mut Meter::new(from.bytes / 10, progress), |draft, (number, hash)| {
        let is_later = |key: &Vec<u8>| !key.starts_with(&number.to_be_bytes());
        while let Some(key) = keys.next_if(|key| !key.as_ref().is_ok_and(is_later)) {
            let (_, kind, [one, two, three]): ([u8; 8], u8, [Vec<u8>; 3]) = decode(&key?)?;
            let key = (kind, &one[..], &two[..], &three[..]);
            let stored = history.get((key, number))?.ok_or_else(unknown_version)?;
            let (action, tx, value) = match decode::<Version>(stored.value())? {
                Some((value, tx, id)) => writes.name(tx, &id).map(|()| (Action::Put, tx, value))?,
                None => (Action::Delete, 0, Vec::new()),
            };
            let address = tables::address(key)?;
            settings.note(action, &address, &value);
            writes.add(action, tx, &address, &value)?;
        }
        let (writes, count) = writes.finish(draft)?;
        total_writes += count;
        Header { height: number + 1, hash, total_writes, writes, previous: draft.roots.tip }
            .push(draft)
    })?;
    if keys.next().transpose()?.is_some() {
        return Err(Error::corrupt("a fact is from no block"));
    }
    to.write(Flush::Later, |draft| settings.write(draft))
}

fn copy_expiries(from: &Database, to: &Log) -> Result<()> {
    let (history, mut new) = (from.tables.open_table(HISTORY)?, NewExpiries::default());
    for (count, entry) in (1..).zip(from.tables.open_table(EXPIRIES)?.iter()?) {
        let (key, block) = entry?;
        let ((due, key), block) = (key.value(), block.value());
        let stored = history.get((key, block))?.ok_or_else(unknown_version)?;
        if let Some((_, tx, _)) = decode::<Version>(stored.value())? {
            new.add(due, version(block, tx), &tables::address(key)?)?;
        }
        if count % EXPIRIES_TOGETHER == 0 {
            to.write(Flush::Later, |draft| new.finish(draft))?;
        }
    }
    to.write(Flush::Later, |draft| new.finish(draft))
}

fn copy_views(
    from: &Database,
    parameters: &Parameters,
    to: &Log,
    progress: Progress<'_>,
) -> Result<()> {
    let (stored, nodes) = (from.tables.open_table(VIEWS)?, from.tables.open_table(NODES)?);
    let tree = rsa::Tree { nodes: &nodes, capacity: parameters.bucket_capacity() };
    let replay = Replay { log: to, parameters, secret: &index_secret(), step_writes: usize::MAX };
    // The buckets take about half of the old file.
    let (meter, mut buckets) = (&mut Meter::new(from.bytes / 2, progress), None);
    for entry in stored.iter()? {
        let (height, view) = entry?;
        let (height, (digest, _, root)) = (height.value(), decode::<tables::View>(view.value())?);
        let trees = replay.up_to(height, |_| {})?.kept_trees()?;
        buckets = Some(rsa::copy(&tree, root, to, buckets, meter)?);
        let view =
            View { height, digest: Some(Hash(digest)), trees: Some(Trees { buckets, ..trees }) };
        to.write(Flush::Later, |draft| views::push(draft, &[view]))?;
    }
    Ok(())
}

fn unknown_version() -> Error {
    Error::corrupt("a version of a fact is missing")
}

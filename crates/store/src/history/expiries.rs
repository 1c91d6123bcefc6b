//! The private facts that later blocks must remove.
//!
//! The index leads from a block to a list of records, each from one of the blocks that wrote them.

use std::collections::BTreeMap;
use std::{iter, mem};

use porthole_proof::Address;
use porthole_proof::ordered::prover::Version;

use super::addresses;
use crate::error::Result;
use crate::log::{Draft, Fields, Flush, Link, Log, Snapshot, Source, index};
use crate::meter::Meter;

/// Lists are copied in batches of about so many bytes.
const BATCH_BYTES: usize = 1 << 20;

/// By the block at which they are due, the versions and addresses that one block has written.
#[derive(Default)]
pub(crate) struct NewExpiries(BTreeMap<u64, Vec<u8>>);

impl NewExpiries {
    pub(crate) fn add(&mut self, due: u64, version: Version, address: &Address) -> Result<()> {
        let list = self.0.entry(due).or_default();
        list.extend(version);
        addresses::push(list, address)
    }

    pub(crate) fn finish(&mut self, draft: &mut Draft<'_>) -> Result<()> {
        let mut lists = Vec::new();
        for (due, list) in mem::take(&mut self.0) {
            let earlier = index::get(draft, draft.roots.expiries, due)?;
            let link = draft.push(|out| {
                out.extend(Link::bytes_of(earlier));
                out.extend(list);
                Ok(())
            })?;
            lists.push((due, link));
        }
        draft.roots.expiries = index::insert(draft, draft.roots.expiries, &lists)?;
        Ok(())
    }
}

/// Visits what is due at `block`, whether or not it has been written again since.
pub(crate) fn visit_due(
    source: &impl Source,
    block: u64,
    mut visit: impl FnMut(Version, Address) -> Result<()>,
) -> Result<()> {
    for list in lists(source, index::get(source, source.roots().expiries, block)?, 0) {
        let list = list?;
        let mut fields = Fields(&list);
        while !fields.is_empty() {
            visit(fields.array()?, addresses::parse(fields.sized()?)?)?;
        }
    }
    Ok(())
}

/// Reads all that is due at `block` or later.
pub(crate) fn check(source: &impl Source, block: u64) -> Result<()> {
    let mut entries = index::entries(source, source.roots().expiries, block, 0);
    entries.try_for_each(|entry| visit_due(source, entry?.0, |_, _| Ok(())))
}

/// Copies what is due at `block` or later, and was written at or after `since` in the log.
pub(crate) fn copy(
    from: &Snapshot,
    to: &Log,
    block: u64,
    since: u64,
    meter: &mut Meter<'_>,
) -> Result<()> {
    let (mut batch, mut bytes) = (NewExpiries::default(), 0);
    for entry in index::entries(from, from.roots().expiries, block, since) {
        let (due, last) = entry?;
        for list in lists(from, Some(last), since) {
            let list = list?;
            bytes += list.len();
            batch.0.entry(due).or_default().extend(list);
            if bytes >= BATCH_BYTES {
                to.write(Flush::Later, |draft| batch.finish(draft))?;
                meter.add(mem::take(&mut bytes))?;
            }
        }
    }
    to.write(Flush::Later, |draft| batch.finish(draft))
}

/// The lists from `next` back to `since` in the log, without their links.
fn lists(
    source: &impl Source,
    mut next: Option<Link>,
    since: u64,
) -> impl Iterator<Item = Result<Vec<u8>>> {
    iter::from_fn(move || {
        let link = next.take().filter(|link| link.offset >= since)?;
        Some(source.record(link).and_then(|record| {
            let mut fields = Fields(&record);
            match fields.optional_link()? {
                Some(later) if later.offset >= link.offset => {
                    Err(link.damaged("links to a later one"))
                }
                earlier => {
                    next = earlier;
                    Ok(fields.0.to_vec())
                }
            }
        }))
    })
}

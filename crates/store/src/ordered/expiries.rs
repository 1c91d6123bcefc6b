//! The private facts that later blocks must remove.
//!
//! The index leads from a block to a list of records, each from one of the blocks that wrote them.

use std::collections::BTreeMap;
use std::mem;

use porthole_proof::Address;
use porthole_proof::ordered::prover::Version;

use super::scheme;
use crate::error::Result;
use crate::log::{Draft, Fields, Link, Source, index};

/// By the block at which they are due, the versions and addresses that one block has written.
#[derive(Default)]
pub(super) struct NewExpiries(BTreeMap<u64, Vec<u8>>);

impl NewExpiries {
    pub(super) fn add(&mut self, due: u64, version: Version, address: &Address) -> Result<()> {
        let list = self.0.entry(due).or_default();
        list.extend(version);
        scheme::push_address(list, address)
    }

    pub(super) fn finish(&mut self, draft: &mut Draft<'_>) -> Result<()> {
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
pub(super) fn visit_due(
    source: &impl Source,
    block: u64,
    mut visit: impl FnMut(Version, Address) -> Result<()>,
) -> Result<()> {
    let mut next = index::get(source, source.roots().expiries, block)?;
    while let Some(link) = next {
        let record = source.record(link)?;
        let mut fields = Fields(&record);
        next = fields.optional_link()?;
        if next.is_some_and(|earlier| earlier.offset >= link.offset) {
            return Err(link.damaged("links to a later one"));
        }
        while !fields.is_empty() {
            visit(fields.array()?, scheme::address(fields.sized()?)?)?;
        }
    }
    Ok(())
}

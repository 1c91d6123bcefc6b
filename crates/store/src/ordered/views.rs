//! The digests that have been computed, each with its tree.

use porthole_proof::Hash;

use crate::error::{Error, Result};
use crate::log::{Draft, Fields, Link, Source, index};

#[derive(Clone, Copy)]
pub(super) struct View {
    /// 0 for the tree of the two sentinels, from which all others grow. It has no digest.
    pub(super) height: u64,
    pub(super) digest: Hash,
    pub(super) block_hash: Hash,
    pub(super) root: Link,
}

impl View {
    pub(super) fn push(&self, draft: &mut Draft<'_>) -> Result<()> {
        let link = draft.push(|out| {
            out.extend(self.digest.0);
            out.extend(self.block_hash.0);
            out.extend(self.root.to_bytes());
            Ok(())
        })?;
        draft.roots.views = index::insert(draft, draft.roots.views, &[(self.height, link)])?;
        Ok(())
    }
}

pub(super) fn at(source: &impl Source, height: u64) -> Result<Option<View>> {
    if height < source.roots().start {
        return Ok(None);
    }
    Ok(Some(at_or_below(source, height)?).filter(|view| view.height == height && height > 0))
}

pub(super) fn at_or_below(source: &impl Source, height: u64) -> Result<View> {
    let found = index::at_or_below(source, source.roots().views, height)?;
    let (height, link) = found.ok_or_else(|| Error::corrupt("it has no first tree"))?;
    let record = source.record(link)?;
    let mut fields = Fields(&record);
    let (digest, block_hash) = (Hash(fields.array()?), Hash(fields.array()?));
    Ok(View { height, digest, block_hash, root: fields.link()? })
}

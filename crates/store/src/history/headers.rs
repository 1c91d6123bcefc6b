//! What is kept of each block, and how it is found by height.

use std::iter;
use std::ops::RangeInclusive;

use porthole_proof::Hash;

use crate::error::{Error, Result};
use crate::log::{Draft, Fields, Link, Roots, Source, index};

/// Each header links to the one before, and one in so many is in the index.
const INDEXED_EVERY: u64 = 64;

#[derive(Clone, Copy)]
pub(crate) struct Header {
    /// The height that the block reached.
    pub(crate) height: u64,
    pub(crate) hash: Hash,
    /// The writes in this block and all earlier ones, which measures the work between two heights.
    pub(crate) total_writes: u64,
    /// The block's record in the journal, unless it wrote nothing.
    pub(crate) writes: Option<Link>,
    pub(crate) previous: Option<Link>,
}

impl Header {
    fn read(source: &impl Source, link: Link) -> Result<Self> {
        let record = source.record(link)?;
        let mut fields = Fields(&record);
        Ok(Self {
            height: fields.u64()?,
            hash: Hash(fields.array()?),
            total_writes: fields.u64()?,
            writes: fields.optional_link()?,
            previous: fields.optional_link()?,
        })
    }

    /// Makes this the last header.
    pub(crate) fn push(&self, draft: &mut Draft<'_>) -> Result<()> {
        let link = draft.push(|out| {
            out.extend(self.height.to_le_bytes());
            out.extend(self.hash.0);
            out.extend(self.total_writes.to_le_bytes());
            out.extend(Link::bytes_of(self.writes));
            out.extend(Link::bytes_of(self.previous));
            Ok(())
        })?;
        draft.roots.tip = Some(link);
        if self.height.is_multiple_of(INDEXED_EVERY) {
            let key = self.height / INDEXED_EVERY;
            draft.roots.headers = index::insert(draft, draft.roots.headers, &[(key, link)])?;
        }
        Ok(())
    }

    fn before(&self, source: &impl Source) -> Result<Self> {
        let previous = self.previous.map(|link| Self::read(source, link)).transpose()?;
        let previous =
            previous.filter(|previous| self.height.checked_sub(1) == Some(previous.height));
        previous.ok_or_else(|| Error::corrupt(format!("no block leads to height {}", self.height)))
    }
}

pub(crate) fn tip(source: &impl Source) -> Result<Option<Header>> {
    source.roots().tip.map(|link| Header::read(source, link)).transpose()
}

/// The ledger's height, and the hash of its last block.
pub(crate) fn position(source: &impl Source) -> Result<(u64, Option<Hash>)> {
    Ok(tip(source)?.map_or((0, None), |tip| (tip.height, Some(tip.hash))))
}

/// The last block at each of some heights, in order.
pub(crate) fn each(
    source: &impl Source,
    mut heights: RangeInclusive<u64>,
) -> impl Iterator<Item = Result<Header>> {
    let mut run = Vec::new().into_iter();
    iter::from_fn(move || {
        let height = heights.next()?;
        if run.len() == 0 {
            match run_from(source, height) {
                Ok(headers) => run = headers.into_iter(),
                Err(error) => return Some(Err(error)),
            }
        }
        run.next().map(Ok)
    })
}

/// The last block at `height`.
pub(crate) fn at(source: &impl Source, height: u64) -> Result<Header> {
    Ok(run_from(source, height)?[0])
}

/// The headers from `height` up to the next that is indexed, or to the tip. There is at least one.
fn run_from(source: &impl Source, height: u64) -> Result<Vec<Header>> {
    let Roots { start, oldest, .. } = *source.roots();
    let tip = match tip(source)? {
        _ if (1..start).contains(&height) => return Err(Error::BeforeStart { height, start }),
        _ if (1..oldest).contains(&height) => return Err(Error::Forgotten { height, oldest }),
        Some(tip) if (1..=tip.height).contains(&height) => tip,
        tip => return Err(Error::NoSuchHeight { height, tip: tip.map_or(0, |tip| tip.height) }),
    };
    let indexed = index::get(source, source.roots().headers, height.div_ceil(INDEXED_EVERY))?;
    let mut header = indexed.map_or(Ok(tip), |link| Header::read(source, link))?;
    let mut run = vec![header];
    while header.height > height {
        header = header.before(source)?;
        run.push(header);
    }
    run.reverse();
    Ok(run)
}

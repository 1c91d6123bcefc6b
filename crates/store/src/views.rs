//! The digests that have been computed, and the trees that are kept.

use porthole_proof::Hash;

use crate::error::{Error, Result};
use crate::log::{Draft, Fields, Link, Source, index};

#[derive(Clone, Copy)]
pub(crate) struct View {
    /// 0 for the tree of no facts, from which all others grow.
    pub(crate) height: u64,
    /// `None` at height 0, and on the RSA scheme while the view has no buckets.
    pub(crate) digest: Option<Hash>,
    /// `None` once they are pruned.
    pub(crate) trees: Option<Trees>,
}

#[derive(Clone, Copy)]
pub(crate) struct Trees {
    pub(crate) block_hash: Hash,
    /// The root of the ordered tree.
    pub(crate) facts: Link,
    /// The top of the RSA scheme's tree.
    pub(crate) buckets: Option<Link>,
}

impl View {
    fn read(source: &impl Source, (height, link): (u64, Link)) -> Result<Self> {
        let record = source.record(link)?;
        let mut fields = Fields(&record);
        let digest = Some(Hash(fields.array()?)).filter(|digest| *digest != Hash::default());
        if fields.is_empty() {
            return Ok(Self { height, digest, trees: None });
        }
        let (block_hash, facts) = (Hash(fields.array()?), fields.link()?);
        let trees = Trees { block_hash, facts, buckets: fields.optional_link()? };
        Ok(Self { height, digest, trees: Some(trees) })
    }

    fn write(&self, draft: &mut Draft<'_>) -> Result<(u64, Link)> {
        let link = draft.push(|out| {
            out.extend(self.digest.unwrap_or_default().0);
            if let Some(trees) = self.trees {
                out.extend(trees.block_hash.0);
                out.extend(trees.facts.to_bytes());
                out.extend(Link::bytes_of(trees.buckets));
            }
            Ok(())
        })?;
        Ok((self.height, link))
    }

    /// Every view from the oldest on has them.
    pub(crate) fn kept_trees(&self) -> Result<Trees> {
        let missing = || Error::corrupt(format!("the view at height {} has no tree", self.height));
        self.trees.ok_or_else(missing)
    }
}

/// Adds views that are in order of height, in place of any at those heights.
pub(crate) fn push(draft: &mut Draft<'_>, views: &[View]) -> Result<()> {
    let links = views.iter().map(|view| view.write(draft)).collect::<Result<Vec<_>>>()?;
    draft.roots.views = index::insert(draft, draft.roots.views, &links)?;
    Ok(())
}

pub(crate) fn at(source: &impl Source, height: u64) -> Result<Option<View>> {
    let link = index::get(source, source.roots().views, height)?.filter(|_| height > 0);
    link.map(|link| View::read(source, (height, link))).transpose()
}

/// The trees that prove what the digest at `height` commits to.
pub(crate) fn provable(source: &impl Source, height: u64) -> Result<Trees> {
    let start = source.roots().start;
    match at(source, height)? {
        Some(View { digest: Some(_), trees, .. }) => trees.ok_or(Error::Pruned { height }),
        _ if (1..start).contains(&height) => Err(Error::BeforeStart { height, start }),
        _ => Err(Error::NoDigest { height }),
    }
}

/// The nearest view from which blocks lead to `height`, or else the oldest.
pub(crate) fn at_or_below(source: &impl Source, height: u64) -> Result<View> {
    View::read(source, nearest(source, height)?)
}

/// The same, passing over those with no digest.
pub(crate) fn computed_at_or_below(source: &impl Source, height: u64) -> Result<View> {
    let mut view = at_or_below(source, height)?;
    while view.digest.is_none() && view.height > source.roots().oldest {
        view = at_or_below(source, view.height - 1)?;
    }
    Ok(view)
}

/// Where in the log the record of [`at_or_below`] is.
pub(crate) fn offset(source: &impl Source, height: u64) -> Result<u64> {
    Ok(nearest(source, height)?.1.offset)
}

fn nearest(source: &impl Source, height: u64) -> Result<(u64, Link)> {
    let roots = source.roots();
    let found = index::at_or_below(source, roots.views, height.max(roots.oldest))?;
    found
        .filter(|(at, _)| *at >= roots.oldest)
        .ok_or_else(|| Error::corrupt("it has no first tree"))
}

/// In order, the views from height `lowest` on whose records are at or after `since` in the log.
pub(crate) fn each(
    source: &impl Source,
    lowest: u64,
    since: u64,
) -> impl Iterator<Item = Result<View>> {
    let entries = index::entries(source, source.roots().views, lowest, since);
    entries.map(|entry| View::read(source, entry?))
}

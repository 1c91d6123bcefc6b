//! A map from numbers to records: a trie with one hex digit a level, whose path is copied on a write.

use std::iter;

use super::file::Draft;
use super::link::{Fields, Link};
use super::snapshot::Source;
use crate::error::Result;

const SLOTS: usize = 16;
const TOP_LEVEL: u8 = 15;

#[derive(Default)]
struct Node {
    /// Which digit of a key picks the slot. The slots of level 0 hold the values.
    level: u8,
    slots: [Option<Link>; SLOTS],
}

impl Node {
    fn read(source: &impl Source, link: Link) -> Result<Self> {
        let record = source.record(link)?;
        let mut fields = Fields(&record);
        let ([level], used) = (fields.array()?, u16::from_le_bytes(fields.array()?));
        if level > TOP_LEVEL {
            return Err(link.damaged("is not part of an index"));
        }
        let mut node = Self { level, ..Self::default() };
        for slot in (0..SLOTS).filter(|slot| used >> slot & 1 == 1) {
            node.slots[slot] = Some(fields.link()?);
        }
        Ok(node)
    }

    fn write(&self, draft: &mut Draft<'_>) -> Result<Link> {
        let used = self.slots.iter().rfold(0, |used, slot| used << 1 | u16::from(slot.is_some()));
        draft.push(|out| {
            out.push(self.level);
            out.extend(used.to_le_bytes());
            out.extend(self.slots.iter().flatten().flat_map(|link| link.to_bytes()));
            Ok(())
        })
    }

    /// The node one level down in `slot`, which is empty if there is none.
    fn child(&self, source: &impl Source, slot: usize) -> Result<Self> {
        let level = self.level - 1;
        let Some(link) = self.slots[slot] else { return Ok(Self { level, ..Self::default() }) };
        let child = Self::read(source, link)?;
        if child.level == level { Ok(child) } else { Err(link.damaged("is at the wrong level")) }
    }

    fn shift(&self) -> u8 {
        4 * self.level
    }

    fn slot(&self, key: u64) -> usize {
        (key >> self.shift()) as usize % SLOTS
    }

    /// The highest key that fits below this node, if it is the root.
    fn last_key(&self) -> u64 {
        u64::MAX >> (4 * TOP_LEVEL - self.shift())
    }

    fn at_or_below(&self, source: &impl Source, key: u64) -> Result<Option<(u64, Link)>> {
        let lower_digits = (1 << self.shift()) - 1;
        for slot in (0..=self.slot(key)).rev() {
            let Some(link) = self.slots[slot] else { continue };
            let highest = key & !self.last_key() | (slot as u64) << self.shift() | lower_digits;
            if self.level == 0 {
                return Ok(Some((highest, link)));
            }
            if let Some(found) = self.child(source, slot)?.at_or_below(source, key.min(highest))? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn insert(mut self, draft: &mut Draft<'_>, sorted: &[(u64, Link)]) -> Result<Link> {
        let shift = self.shift();
        for run in sorted.chunk_by(|(one, _), (other, _)| one >> shift == other >> shift) {
            let (key, value) = run[run.len() - 1];
            let slot = self.slot(key);
            self.slots[slot] = Some(match self.level {
                0 => value,
                _ => self.child(draft, slot)?.insert(draft, run)?,
            });
        }
        self.write(draft)
    }
}

pub(crate) fn get(source: &impl Source, root: Option<Link>, key: u64) -> Result<Option<Link>> {
    Ok(at_or_below(source, root, key)?.filter(|(found, _)| *found == key).map(|(_, link)| link))
}

/// The entry with the highest key that is not above `key`.
pub(crate) fn at_or_below(
    source: &impl Source,
    root: Option<Link>,
    key: u64,
) -> Result<Option<(u64, Link)>> {
    let Some(root) = root else { return Ok(None) };
    let root = Node::read(source, root)?;
    root.at_or_below(source, key.min(root.last_key()))
}

/// In order, the entries from key `lowest` on whose records are at or after `since` in the log. A node
/// is written after all that it leads to, so the older parts of the index are not read.
pub(crate) fn entries(
    source: &impl Source,
    root: Option<Link>,
    lowest: u64,
    since: u64,
) -> impl Iterator<Item = Result<(u64, Link)>> {
    // Each link with its first key, and the level of the node that holds it.
    let mut waiting = Vec::from_iter(root.map(|root| (root, 0, TOP_LEVEL + 1)));
    let mut next = move || {
        while let Some((link, key, above)) = waiting.pop() {
            if link.offset < since {
                continue;
            }
            if above == 0 {
                return Ok(Some((key, link)));
            }
            let node = Node::read(source, link)?;
            if node.level >= above {
                return Err(link.damaged("is at the wrong level"));
            }
            for (slot, link) in node.slots.iter().enumerate().rev() {
                let first = key | (slot as u64) << node.shift();
                let is_wanted = first >> node.shift() >= lowest >> node.shift();
                waiting.extend(link.filter(|_| is_wanted).map(|link| (link, first, node.level)));
            }
        }
        Ok(None)
    };
    iter::from_fn(move || next().transpose())
}

/// The root of an index that also holds these entries, which are sorted by key.
pub(crate) fn insert(
    draft: &mut Draft<'_>,
    root: Option<Link>,
    sorted: &[(u64, Link)],
) -> Result<Option<Link>> {
    let Some(&(highest, _)) = sorted.last() else { return Ok(root) };
    let mut node = root.map_or(Ok(Node::default()), |root| Node::read(draft, root))?;
    while highest > node.last_key() {
        let mut above = Node { level: node.level + 1, ..Node::default() };
        above.slots[0] = root.map(|_| node.write(draft)).transpose()?;
        node = above;
    }
    node.insert(draft, sorted).map(Some)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;
    use std::sync::Arc;

    use super::*;
    use crate::log::{Flush, Log};

    #[test]
    fn it_equals_a_sorted_map() {
        let keys = [300, 17, 16, 0, 4095, 4096, 15, 1 << 40, 17, u64::MAX, u64::MAX - 16, 255];
        let (mut root, mut model) = (None, BTreeMap::new());
        let check = |draft: &mut Draft<'_>| {
            for (step, key) in keys.into_iter().enumerate() {
                let value = draft.room(1).fill(1, |record| record.fill(step as u8));
                root = insert(draft, root, &[(key, value)])?;
                model.insert(key, value);
                for probe in
                    keys.map(|key| [key.wrapping_sub(1), key, key.wrapping_add(1)]).concat()
                {
                    let expected = model.range(..=probe).next_back();
                    let expected = expected.map(|(key, link)| (*key, *link));
                    assert_eq!(at_or_below(draft, root, probe)?, expected, "{probe}");
                    assert_eq!(get(draft, root, probe)?, model.get(&probe).copied());
                    let from_probe = model.range(probe..).map(|(key, link)| (*key, *link));
                    assert!(entries(draft, root, probe, 0).map(Result::unwrap).eq(from_probe));
                }
                assert!(
                    entries(draft, root, 0, value.offset).map(Result::unwrap).eq([(key, value)])
                );
            }
            Ok(())
        };
        Log::create(Arc::new(tempfile::tempfile().unwrap())).write(Flush::Later, check).unwrap();
    }
}

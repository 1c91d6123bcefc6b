//! Settles a run of writes against the leaves that they lead to.

use porthole_proof::ordered::prover::Version;
use porthole_sha256::Digest;

use super::nodes::{Leaf, parting_bit};
use crate::history::journal::{Action, Entry, Write};
use crate::log::Link;

/// The net change at one path.
pub(super) struct Edit<'a> {
    pub(super) path: &'a [u8],
    /// The bit at which a new path parts from the tree. `None` if the tree has the path.
    pub(super) parts_at: Option<u16>,
    /// That of the leaf that the tree has at the path.
    pub(super) path_hash: Option<Digest>,
    /// `None` deletes.
    pub(super) after: Option<Held<'a>>,
}

/// What an address holds.
#[derive(Clone, Copy)]
pub(super) struct Held<'a> {
    pub(super) version: Version,
    pub(super) entry_link: Link,
    pub(super) id: Option<Link>,
    /// `None` if it is an earlier run's, and has not been read.
    pub(super) entry: Option<Entry<'a>>,
}

/// What `writes`, which are all to `path` and in order, make of it. `None` if that is what it was.
pub(super) fn settle<'a>(
    path: &'a [u8],
    writes: &[&Write<'a>],
    nearest: &Leaf<'_>,
) -> Option<Edit<'a>> {
    let parts_at = parting_bit(path, nearest.path);
    let before = Some(nearest).filter(|_| parts_at.is_none());
    let stored = before.and_then(|leaf| {
        Some(Held { version: leaf.version, entry_link: leaf.entry?, id: leaf.id, entry: None })
    });
    let after = writes.iter().fold(stored, |live, write| apply(live, write));
    let identity = |held: Option<Held<'_>>| held.map(|held| (held.version, held.entry_link));
    let path_hash = before.map(|leaf| leaf.path_hash);
    (identity(after) != identity(stored)).then_some(Edit { path, parts_at, path_hash, after })
}

fn apply<'a>(live: Option<Held<'a>>, write: &Write<'a>) -> Option<Held<'a>> {
    let Write { version, entry_link, entry, id, .. } = *write;
    let written = Held { version, entry_link, id, entry: Some(entry) };
    match write.action {
        Action::Put => Some(written),
        Action::PutIfAbsent => live.or(Some(written)),
        Action::Touch => live.map(|live| Held { version, id, ..live }),
        Action::Delete => None,
        Action::Expire => live.filter(|live| live.version != entry.value),
    }
}

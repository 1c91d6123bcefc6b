//! Drops old trees and blocks, while the store is in use.

use std::collections::BTreeSet;
use std::time::Duration;

use super::{Store, locked};
use crate::copy::Copier;
use crate::error::Error;
use crate::log::{Flush, Snapshot, Source, Successor};
use crate::meter::Meter;
use crate::views;

/// The most that is left to copy when writers are made to wait.
const LAST_CATCH_UP_BYTES: u64 = 4 << 20;
/// That doubles after so many tries, so that no writer can outrun a prune for ever.
const TRIES_TO_DOUBLE: u32 = 8;
/// How long a prune waits for readers to leave the old file, so that it is not one of them that has
/// to wait while the system frees it.
const READERS_GRACE: Duration = Duration::from_secs(1);

/// What [`Store::prune`] keeps, besides every digest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Keep {
    /// Every height from this one on can still be computed and proven. For that, the nearest view
    /// at or below it is kept too.
    pub from: u64,
    /// Lower views that can still be proven.
    pub also: BTreeSet<u64>,
}

/// What [`Store::prune`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pruned {
    /// The size of the old file.
    pub bytes_before: u64,
    /// The size of the new one.
    pub bytes_after: u64,
    /// What [`Store::oldest`] now gives.
    pub oldest: u64,
}

impl Store {
    /// Whether a prune would drop a third of the file. It takes a few reads.
    ///
    /// A store that is pruned whenever this is true stays under one and a half times what is kept,
    /// and two and a half while the copy is made.
    pub fn worth_pruning(&self, keep: &Keep) -> Result<bool, Error> {
        let snapshot = self.log.read()?;
        Ok(3 * droppable_bytes(&snapshot, keep)? >= snapshot.end())
    }

    /// Drops the trees and blocks that `keep` does not need. Every digest stays known.
    ///
    /// It copies the rest to a new file, which then takes the old one's place. Blocks and new digests
    /// wait only while the last few megabytes are copied, and proofs never wait. After an error or a
    /// crash the store is as it was, or else pruned.
    pub fn prune(&self, keep: &Keep) -> Result<Pruned, Error> {
        let _alone = locked(&self.replacing);
        let (oldest, kept_bytes) = {
            let snapshot = self.log.read()?;
            (
                oldest_kept(&snapshot, keep)?,
                snapshot.end().saturating_sub(droppable_bytes(&snapshot, keep)?),
            )
        };
        let mut copier = Copier::new(&self.parameters, oldest, Some(&keep.also));
        let next = Successor::begin(&*self.volume)?;
        next.check_room_for(kept_bytes)?;
        let mut tries = 0;
        // A digest that is under way links to the old file, so it has to end first.
        let no_digest = loop {
            let check_room = &mut |_| next.check_room();
            copier.catch_up(&self.log.read()?, &next.log, &mut Meter::new(0, check_room))?;
            next.log.write(Flush::Now, |_| Ok(()))?;
            let no_digest = locked(&self.computing);
            let behind = self.log.read()?.end() - copier.reached;
            if behind >> (tries / TRIES_TO_DOUBLE) <= LAST_CATCH_UP_BYTES {
                break no_digest;
            }
            tries += 1;
        };
        let mut bytes_after = 0;
        let old = next.replace(&self.log, |last, log| {
            copier.catch_up(last, log, &mut Meter::new(0, &mut |_| Ok(())))?;
            bytes_after = log.read()?.end();
            Ok(())
        })?;
        drop(no_digest);
        old.release(READERS_GRACE);
        Ok(Pruned { bytes_before: copier.reached, bytes_after, oldest: oldest.max(1) })
    }
}

/// The oldest view's trees come before it in the file, and are about the size that the new oldest
/// view's will be. So what goes is about what was written between the two.
fn droppable_bytes(snapshot: &Snapshot, keep: &Keep) -> Result<u64, Error> {
    let old = views::offset(snapshot, snapshot.roots().oldest)?;
    Ok(views::offset(snapshot, oldest_kept(snapshot, keep)?)?.saturating_sub(old))
}

fn oldest_kept(snapshot: &Snapshot, keep: &Keep) -> Result<u64, Error> {
    Ok(views::computed_at_or_below(snapshot, keep.from)?.height)
}

//! A peer's snapshot: the state after one block, from which a store can start.

mod facts;
mod hashed_file;
mod manifest;
mod records;

use std::path::{Path, PathBuf};

use porthole_files::excerpt;
use porthole_proof::{Hash, LedgerId, LedgerKind};

pub use self::facts::CheckedSnapshot;
use self::manifest::Manifest;
use crate::error::shown;
use crate::{Error, Position};

/// The folder that `peer snapshot submitrequest` has a peer write.
///
/// Nothing in it is signed, and it does not hold the genesis block's hash. Its own hashes catch
/// accidents only.
#[derive(Debug)]
pub struct Snapshot {
    folder: PathBuf,
    manifest: Manifest,
}

impl Snapshot {
    /// Reads what the snapshot says of itself, and makes sure that its files are all there.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        Ok(Self { folder: folder.to_owned(), manifest: Manifest::read(folder)? })
    }

    /// The ledger that it is of, given the hash of that ledger's block 0.
    pub fn ledger(&self, genesis_hash: Hash) -> LedgerId {
        LedgerId { kind: LedgerKind::Fabric(self.manifest.channel.clone()), genesis_hash }
    }

    /// Refuses a snapshot of another channel. One of the same name in another network passes.
    pub fn check_channel(&self, expected: &LedgerId) -> Result<(), Error> {
        if self.ledger(expected.genesis_hash) == *expected {
            return Ok(());
        }
        let (folder, channel) = (shown(&self.folder), excerpt(&self.manifest.channel));
        Err(Error::Invalid(format!(
            "{folder}: the snapshot is of the channel \"{channel}\", not of {expected}"
        )))
    }

    /// How many blocks it covers.
    pub fn height(&self) -> u64 {
        self.position().next()
    }

    /// The hash of the last of them.
    pub fn last_hash(&self) -> Hash {
        self.manifest.last_hash
    }

    /// Where the blocks that follow it begin.
    pub fn position(&self) -> Position {
        Position::After { number: self.manifest.last_block, hash: self.manifest.last_hash }
    }

    /// Reads every file and checks its hash. `progress` is given the share that is done.
    pub fn check(&self, progress: impl FnMut(f64)) -> Result<CheckedSnapshot<'_>, Error> {
        CheckedSnapshot::of(&self.manifest, progress)
    }
}

//! What the watch carries across a restart.

use std::path::Path;

use porthole_board::Account;
use porthole_proof::Hash;
use porthole_store::Store;
use serde::{Deserialize, Serialize};

use super::either::{EitherAuditor, EitherWatcher};
use super::side_file::SideFile;
use crate::duty::Waits;

const WAITS_FILE: &str = "awaited-views.json";
const AUDIT_FILE: &str = "audited.json";

/// How far a board was checked, and against which ledger.
#[derive(PartialEq, Serialize, Deserialize)]
struct Audited {
    board: Account,
    /// The highest of the digests that it was checked against. It commits to every earlier block.
    ledger: (u64, Hash),
    auditor: EitherAuditor,
}

pub(super) struct Memory {
    board: Account,
    waits: SideFile<Waits>,
    audited: SideFile<Audited>,
}

impl Memory {
    /// An audit of another board, or one made with a store that has since been replaced, is left out.
    pub(super) fn load(folder: &Path, board: Account, store: &Store) -> Self {
        let mut audited = SideFile::<Audited>::load(folder, AUDIT_FILE);
        audited.contents.take_if(|audited| {
            let (height, digest) = audited.ledger;
            audited.board != board || store.known_digest(height).ok().flatten() != Some(digest)
        });
        Self { board, waits: SideFile::load(folder, WAITS_FILE), audited }
    }

    /// Without its file, each grace only starts anew.
    pub(super) fn waits(&self) -> Waits {
        self.waits.contents.clone().unwrap_or_default()
    }

    /// Without its file, the whole board is checked again.
    pub(super) fn auditor(&self) -> Option<EitherAuditor> {
        self.audited.contents.as_ref().map(|audited| audited.auditor.clone())
    }

    /// `highest` is the highest digest that `watcher` has been given since the agent started.
    pub(super) fn save(&mut self, watcher: &EitherWatcher, highest: Option<(u64, Hash)>) {
        if *watcher.waits() != self.waits() {
            self.waits.save(watcher.waits().clone());
        }
        let earlier = self.audited.contents.as_ref().map(|audited| audited.ledger);
        if let Some((ledger, auditor)) = highest.max(earlier).zip(watcher.settled_auditor()) {
            self.audited.save(Audited { board: self.board, ledger, auditor });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_saved_files_are_still_read() {
        let saved = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/saved"));
        for (folder, height) in [("store", 20), ("chained", 10)] {
            let audited = SideFile::<Audited>::load(&saved.join(folder), AUDIT_FILE).contents;
            assert_eq!(audited.map(|audited| audited.ledger.0), Some(height));
        }
        let waits = SideFile::<Waits>::load(&saved.join("store"), WAITS_FILE).contents;
        assert!(waits.is_some_and(|waits| waits != Waits::default()));
    }
}

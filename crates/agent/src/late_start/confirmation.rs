//! Whether the snapshot that a store started from has been borne out.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use porthole_files::{read_text, replace_file};
use porthole_proof::Hash;
use porthole_store::Store;
use serde::{Deserialize, Serialize};

use crate::config::Config;

pub(crate) const CONFIRMATION_FILE: &str = "snapshot-confirmed.json";
const FORMAT: u32 = 1;
const MAX_BYTES: usize = 4096;

/// It names the digest, so that it cannot confirm another snapshot that takes this one's place.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Confirmation {
    format: u32,
    height: u64,
    digest: Hash,
}

/// A snapshot that may be wrong, and so must lead to no signature.
pub(crate) struct Unconfirmed {
    file: PathBuf,
    wanted: Confirmation,
    /// Whether the settings give its digest, so that it needs no witness.
    pub(crate) is_vouched_for: bool,
}

impl Unconfirmed {
    /// `None` if the store has every block, or its snapshot has been confirmed.
    pub(crate) fn of(config: &Config, store: &Store) -> Result<Option<Self>> {
        let height @ 2.. = store.start()? else { return Ok(None) };
        let digest = store.digest(height)?;
        let given = config.settings.snapshot.as_ref().and_then(|snapshot| snapshot.digest);
        if let Some(given) = given {
            ensure!(
                given == digest,
                "{} is {given}, but the store's snapshot gives {digest} at height {height}; if the \
                 setting is right, move the store aside and take a new snapshot",
                config.blame("`snapshot.digest`")
            );
        }
        let file = config.store_folder().join(CONFIRMATION_FILE);
        let wanted = Confirmation { format: FORMAT, height, digest };
        let text = read_text(&file, MAX_BYTES).unwrap_or_default();
        let is_confirmed = serde_json::from_str(&text).ok() == Some(wanted);
        Ok((!is_confirmed).then_some(Self { file, wanted, is_vouched_for: given.is_some() }))
    }

    /// The snapshot's height and digest.
    pub(crate) fn view(&self) -> (u64, Hash) {
        (self.wanted.height, self.wanted.digest)
    }

    pub(super) fn confirm(self) -> Result<()> {
        let json = serde_json::to_string(&self.wanted)?;
        replace_file(&self.file, &json).context("cannot note that the snapshot is confirmed")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_saved_file_is_still_read() {
        let text = include_str!("../../../../fixtures/saved/store/snapshot-confirmed.json");
        let saved: Confirmation = serde_json::from_str(text).unwrap();
        assert_eq!((saved.format, saved.height), (FORMAT, 20));
    }
}

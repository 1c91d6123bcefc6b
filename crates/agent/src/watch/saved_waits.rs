//! Keeps, beside the store, how long the peer has been below each awaited view.

use std::path::{Path, PathBuf};

use porthole_files::{FileError, read_text, replace_file};
use serde::{Deserialize, Serialize};
use tracing::warn;

use crate::duty::Waits;

const FILE: &str = "awaited-views.json";
const FORMAT: u32 = 1;
const MAX_BYTES: usize = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Contents {
    format: u32,
    views: Waits,
}

pub(super) struct SavedWaits {
    path: PathBuf,
    pub(super) waits: Waits,
}

impl SavedWaits {
    /// Without the file, each grace only starts anew.
    pub(super) fn load(store: &Path) -> Self {
        let path = store.join(FILE);
        let text = read_text(&path, MAX_BYTES).unwrap_or_default();
        let contents = serde_json::from_str::<Contents>(&text).ok();
        let known = contents.filter(|contents| contents.format == FORMAT);
        Self { path, waits: known.map(|contents| contents.views).unwrap_or_default() }
    }

    pub(super) fn save(&mut self, waits: &Waits) {
        if *waits == self.waits {
            return;
        }
        self.waits = waits.clone();
        let json = serde_json::to_string(&Contents { format: FORMAT, views: waits.clone() });
        let json = json.map_err(|error| FileError::new(&self.path, error));
        // A full disk must not stop a dispute.
        if let Err(error) = json.and_then(|json| replace_file(&self.path, &json)) {
            warn!(%error, "cannot save how long the peer has been below a view");
        }
    }
}

//! Keeps a few places in a file of JSON Lines, so that the next start need not decode it all.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use porthole_files::{read_text, replace_file};
use serde::{Deserialize, Serialize};

use super::blocking::off_runtime;
use crate::json_lines::Bookmark;

const FORMAT: u32 = 1;
const MAX_BYTES: usize = 16 << 10;
/// The newest may be of a block that a crash kept out of the store.
const KEPT: usize = 8;
const SAVE_EVERY: Duration = Duration::from_secs(5);

#[derive(Serialize, Deserialize)]
struct Contents {
    format: u32,
    bookmarks: Vec<Bookmark>,
}

/// Without the file, a start is only slower.
pub(super) struct Bookmarks {
    file: Option<PathBuf>,
    pub(super) kept: Vec<Bookmark>,
    saved_at: Option<Instant>,
}

impl Bookmarks {
    pub(super) async fn load(file: Option<PathBuf>) -> Self {
        let path = file.clone();
        let text = off_runtime(move || read_text(&path?, MAX_BYTES).ok()).await;
        let contents = text.and_then(|text| serde_json::from_str::<Contents>(&text).ok());
        let kept = contents.filter(|contents| contents.format == FORMAT).map(|it| it.bookmarks);
        Self { file, kept: kept.unwrap_or_default(), saved_at: None }
    }

    /// Now and then, saves the place that reading has got to.
    pub(super) async fn note(&mut self, bookmark: Option<Bookmark>) {
        let is_due = self.saved_at.is_none_or(|at| at.elapsed() >= SAVE_EVERY);
        let new = bookmark.filter(|bookmark| is_due && !self.kept.contains(bookmark));
        let (Some(bookmark), Some(file)) = (new, self.file.clone()) else { return };
        self.kept.drain(..self.kept.len().saturating_sub(KEPT - 1));
        self.kept.push(bookmark);
        self.saved_at = Some(Instant::now());
        let contents = Contents { format: FORMAT, bookmarks: self.kept.clone() };
        let Ok(json) = serde_json::to_string(&contents) else { return };
        if let Err(error) = off_runtime(move || replace_file(&file, &json)).await {
            tracing::debug!(%error, "cannot save a place in the ledger's file");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_saved_file_is_still_read() {
        let file = concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../../fixtures/saved/store/ledger-bookmarks.json"
        );
        assert_eq!(Bookmarks::load(Some(file.into())).await.kept.len(), 3);
    }
}

//! Keeps the highest height that the member has signed. Its peer is syncing again while below that.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use porthole_files::{read_text, replace_file};
use serde::{Deserialize, Serialize};

pub(crate) const HIGHEST_FILE: &str = "highest-signed.json";
const FORMAT: u32 = 1;
const MAX_BYTES: usize = 4096;

#[derive(Serialize, Deserialize)]
struct Contents {
    format: u32,
    height: u64,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    restored: bool,
}

#[derive(Clone)]
pub(crate) struct Highest {
    file: PathBuf,
    pub(crate) height: u64,
    /// Whether it came from a backup, so that the member may have signed higher since.
    pub(crate) is_restored: bool,
}

impl Highest {
    /// Without the file in the store's `folder`, nothing has been signed.
    pub(crate) fn load(folder: &Path) -> Result<Self> {
        let file = folder.join(HIGHEST_FILE);
        if !file.exists() {
            return Ok(Self { file, height: 0, is_restored: false });
        }
        let blame =
            || format!("{} is damaged; remove it once the peer has caught up", file.display());
        let Contents { format, height, restored } =
            serde_json::from_str(&read_text(&file, MAX_BYTES)?).with_context(blame)?;
        ensure!(format == FORMAT, "{} has format {format}", file.display());
        Ok(Self { file, height, is_restored: restored })
    }

    /// It is on the disk when this returns.
    pub(crate) fn save(&self) -> Result<()> {
        let contents = Contents { format: FORMAT, height: self.height, restored: self.is_restored };
        Ok(replace_file(&self.file, &serde_json::to_string(&contents)?)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_saved_file_is_still_read() {
        let highest = Highest::load(
            concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/saved/store").as_ref(),
        )
        .unwrap();
        assert_eq!((highest.height, highest.is_restored), (30, false));
    }
}

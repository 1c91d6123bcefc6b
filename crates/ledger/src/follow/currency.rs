//! When files were last known to hold the whole ledger.

use std::fs;
use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::error::shown;

/// The end of an export is not the end of the ledger: the exporter may have stopped.
#[derive(Clone, Debug)]
pub(super) enum Currency {
    Unknown,
    /// The files are themselves the ledger.
    Assumed,
    /// The exporter touches `path` whenever it has caught up.
    Marked {
        path: PathBuf,
        /// The last modification time seen, and the time that it was taken to mean.
        seen: Option<(SystemTime, SystemTime)>,
    },
}

impl Currency {
    /// A time at which the ledger had no more than the files have now, or else a fault. Ask before
    /// reading: a later answer could vouch for blocks that the reading missed.
    pub(super) fn as_of(&mut self) -> Result<SystemTime, String> {
        let now = SystemTime::now();
        let (path, seen) = match self {
            Self::Unknown => return Ok(UNIX_EPOCH),
            Self::Assumed => return Ok(now),
            Self::Marked { path, seen } => (path, seen),
        };
        let modified = fs::metadata(&path).and_then(|file| file.modified()).map_err(|error| {
            let path = shown(path);
            format!("{path}: {error}; the exporter must touch `current_file` when it has caught up")
        })?;
        // A time in the future counts from its first sighting, or it would stay fresh untouched.
        let at = seen.filter(|&(last, _)| last == modified).map_or(modified, |(_, at)| at);
        let at = at.min(now).max(UNIX_EPOCH);
        *seen = Some((modified, at));
        Ok(at)
    }
}

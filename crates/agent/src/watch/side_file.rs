//! A small file beside the store, whose loss only costs time.

use std::path::{Path, PathBuf};

use porthole_files::{FileError, read_text, replace_file};
use porthole_proof::Hash;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tracing::warn;

const FORMAT: u32 = 1;
const MAX_BYTES: usize = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Written<T> {
    format: u32,
    contents: T,
    checksum: Hash,
}

pub(super) struct SideFile<T> {
    path: PathBuf,
    /// `None` if the file is missing, damaged or of another format.
    pub(super) contents: Option<T>,
}

impl<T: Serialize + DeserializeOwned + PartialEq> SideFile<T> {
    pub(super) fn load(store: &Path, name: &str) -> Self {
        let path = store.join(name);
        let text = read_text(&path, MAX_BYTES).unwrap_or_default();
        let is_sound =
            |it: &Written<T>| it.format == FORMAT && it.checksum == checksum(&it.contents);
        let written = serde_json::from_str(&text).ok().filter(is_sound);
        Self { path, contents: written.map(|written| written.contents) }
    }

    pub(super) fn save(&mut self, contents: T) {
        if self.contents.as_ref() == Some(&contents) {
            return;
        }
        let contents = &*self.contents.insert(contents);
        let json = serde_json::to_string(&Written {
            format: FORMAT,
            contents,
            checksum: checksum(contents),
        });
        let json = json.map_err(|error| FileError::new(&self.path, error));
        // A full disk must not stop a dispute.
        if let Err(error) = json.and_then(|json| replace_file(&self.path, &json)) {
            warn!(%error, "cannot save what the next start would go on from");
        }
    }
}

fn checksum(contents: &impl Serialize) -> Hash {
    Hash::of(serde_json::to_vec(contents).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_file_that_was_altered_reads_as_missing() {
        let folder = tempfile::tempdir().unwrap();
        let load = || SideFile::<Vec<u32>>::load(folder.path(), "numbers.json");
        load().save(vec![100_200]);
        assert_eq!(load().contents, Some(vec![100_200]));

        let (path, text) = (load().path, fs::read_to_string(load().path).unwrap());
        for (old, new) in [("[100200]", "[100300]"), ("\"format\":1", "\"format\":2"), ("}", "")] {
            fs::write(&path, text.replace(old, new)).unwrap();
            assert_eq!(load().contents, None, "{new}");
        }
    }
}

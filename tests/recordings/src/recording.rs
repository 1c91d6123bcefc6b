//! The ledgers recorded from a real Fabric network.

use std::fs::File;
use std::path::PathBuf;

use flate2::read::GzDecoder;
use tempfile::TempDir;

/// A recording, unpacked into a folder that is removed on drop. `fixtures/README.md` lists its files.
pub struct Recording {
    folder: TempDir,
    name: &'static str,
}

impl Recording {
    /// 48 blocks of a trade-finance chaincode.
    pub fn trade() -> Self {
        Self::unpack("trade")
    }

    /// 64 blocks of awkward cases.
    pub fn edge() -> Self {
        Self::unpack("edge")
    }

    /// 19 blocks, the snapshots after blocks 12 and 18, and the block store of a peer that joined
    /// from the first.
    pub fn snapshot() -> Self {
        Self::unpack("snapshot")
    }

    fn unpack(name: &'static str) -> Self {
        let archive = format!("{}/../../fixtures/{name}.tar.gz", env!("CARGO_MANIFEST_DIR"));
        let archive = File::open(archive).expect("the checkout's fixtures");
        let folder = TempDir::new().expect("a temporary folder");
        tar::Archive::new(GzDecoder::new(archive)).unpack(&folder).expect("a sound archive");
        Self { folder, name }
    }

    /// A file or folder of the recording, such as `blocks` or `state-10.jsonl`.
    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(self.name).join(file)
    }
}

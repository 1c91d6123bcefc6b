//! Writes snapshots as a peer does, with any state and at any size.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use prost::Message;
use prost::encoding::encode_varint;
use sha2::{Digest, Sha256};

use crate::Recording;
use crate::protos::{Block, Envelope, Payload};

const FORMAT: u8 = 1;

#[derive(Message)]
struct SnapshotRecord {
    #[prost(bytes, tag = 1)]
    key: Vec<u8>,
    #[prost(bytes, tag = 2)]
    value: Vec<u8>,
    #[prost(bytes, tag = 4)]
    version: Vec<u8>,
}

/// A snapshot of the channel `mychannel` that is being written. It has no private data.
pub struct SnapshotWriter {
    folder: PathBuf,
    data: BufWriter<File>,
    /// Each run of records in one namespace, and its length.
    namespaces: Vec<(String, u64)>,
}

impl SnapshotWriter {
    /// Makes `folder`, and starts with the configuration in block 0 of [`Recording::snapshot`].
    pub fn create(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let mut data = BufWriter::new(File::create(folder.join("public_state.data"))?);
        data.write_all(&[FORMAT])?;
        let mut writer = Self { folder: folder.to_owned(), data, namespaces: Vec::new() };
        let genesis = Block::read(&Recording::snapshot().path("blocks/000000.block"));
        let payload = Payload::decode(&*Envelope::decode(&*genesis.data.entries[0])?.payload)?;
        writer.put("", b"CHANNEL_CONFIG_ENV_BYTES", &payload.data, (0, 0)).map(|()| writer)
    }

    /// Adds a key, with the block and transaction that wrote it. A peer adds them in order.
    pub fn put(
        &mut self,
        namespace: &str,
        key: &[u8],
        value: &[u8],
        (block, tx): (u64, u64),
    ) -> io::Result<()> {
        match self.namespaces.last_mut() {
            Some((last, count)) if last == namespace => *count += 1,
            _ => self.namespaces.push((namespace.to_owned(), 1)),
        }
        let mut version = Vec::new();
        for number in [block, tx] {
            let bytes = &number.to_be_bytes()[number.leading_zeros() as usize / 8..];
            version.push(bytes.len() as u8);
            version.extend(bytes);
        }
        let record = SnapshotRecord { key: key.to_vec(), value: value.to_vec(), version };
        self.data.write_all(&record.encode_length_delimited_to_vec())
    }

    /// Ends it as the snapshot after `last_block`, whose hash is given in hex.
    pub fn finish(mut self, last_block: u64, last_hash: &str) -> io::Result<()> {
        self.data.flush()?;
        let mut metadata = vec![FORMAT];
        encode_varint(self.namespaces.len() as u64, &mut metadata);
        for (namespace, count) in &self.namespaces {
            encode_varint(namespace.len() as u64, &mut metadata);
            metadata.extend(namespace.as_bytes());
            encode_varint(*count, &mut metadata);
        }
        fs::write(self.folder.join("public_state.metadata"), metadata)?;
        seal_snapshot(&self.folder, last_block, last_hash)
    }
}

/// Writes the two JSON files for whatever other files `folder` holds, so that every hash is right.
pub fn seal_snapshot(folder: &Path, last_block: u64, last_hash: &str) -> io::Result<()> {
    let mut hashes = Vec::new();
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if !name.ends_with(".json") {
            let mut hasher = Sha256::new();
            io::copy(&mut File::open(folder.join(&name))?, &mut hasher)?;
            hashes.push(format!(r#""{name}": "{:x}""#, hasher.finalize()));
        }
    }
    let signable = format!(
        r#"{{"channel_name": "mychannel", "last_block_number": {last_block},
        "last_block_hash": "{last_hash}", "snapshot_files_raw_hashes": {{{}}},
        "state_db_type": "SimpleKeyValueDB"}}"#,
        hashes.join(", ")
    );
    let additional = format!(r#"{{"snapshot_hash": "{:x}"}}"#, Sha256::digest(&signable));
    fs::write(folder.join("_snapshot_signable_metadata.json"), signable)?;
    fs::write(folder.join("_snapshot_additional_metadata.json"), additional)
}

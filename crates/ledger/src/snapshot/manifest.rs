//! What a snapshot says of itself, in its two JSON files.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use porthole_files::excerpt;
use porthole_proof::Hash;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::Error;
use crate::error::shown;
use crate::files::open_regular;

const SIGNABLE: &str = "_snapshot_signable_metadata.json";
const ADDITIONAL: &str = "_snapshot_additional_metadata.json";
const MAX_JSON_BYTES: u64 = 1 << 20;
const LEVELDB: &str = "SimpleKeyValueDB";
const COUCHDB: &str = "CouchDB";

#[derive(Deserialize)]
struct Signable {
    channel_name: String,
    last_block_number: u64,
    last_block_hash: Hash,
    snapshot_files_raw_hashes: BTreeMap<String, Hash>,
    state_db_type: String,
}

#[derive(Deserialize)]
struct Additional {
    snapshot_hash: Hash,
}

#[derive(Debug)]
pub(super) struct Manifest {
    pub(super) channel: String,
    pub(super) last_block: u64,
    pub(super) last_hash: Hash,
    pub(super) public: Table,
    /// A peer leaves it out if it is empty.
    pub(super) private: Option<Table>,
    /// Transaction ids and the history of collections, which yield no facts.
    pub(super) others: Vec<ListedFile>,
}

#[derive(Debug)]
pub(super) struct Table {
    /// The records.
    pub(super) data: ListedFile,
    /// Their namespaces, each with a count.
    pub(super) metadata: ListedFile,
}

#[derive(Debug)]
pub(super) struct ListedFile {
    pub(super) path: PathBuf,
    pub(super) hash: Hash,
    pub(super) length: u64,
}

impl Manifest {
    pub(super) fn read(folder: &Path) -> Result<Self, Error> {
        folder.read_dir().map_err(|error| Error::unreadable(folder, error))?;
        let refuse = |cause: &str| Error::Invalid(format!("{}: {cause}", shown(folder)));
        let (signable, hash) = read_json::<Signable>(&folder.join(SIGNABLE))?;
        // Before the hashes, since no better copy would help.
        match &*signable.state_db_type {
            LEVELDB => {}
            COUCHDB => {
                return Err(refuse(
                    "the snapshot is from a CouchDB peer, which re-encodes JSON values, so its \
                     digest would not be the ledger's; take one from a LevelDB peer",
                ));
            }
            other => {
                let other = excerpt(other);
                return Err(refuse(&format!("the snapshot's `state_db_type` is \"{other}\"")));
            }
        }
        if read_json::<Additional>(&folder.join(ADDITIONAL))?.0.snapshot_hash != hash {
            let cause = format!("its hash is not the one in {ADDITIONAL}");
            return Err(damaged(&folder.join(SIGNABLE), cause));
        }
        if signable.last_block_number >= u64::MAX - 1 {
            return Err(refuse("the snapshot's `last_block_number` is impossible"));
        }

        let mut files = BTreeMap::new();
        for (name, hash) in signable.snapshot_files_raw_hashes {
            if Path::new(&name).file_name().is_none_or(|last| last != &*name) {
                return Err(refuse("the snapshot lists a file outside its folder"));
            }
            let path = folder.join(&name);
            let (_, length) = open_regular(&path).map_err(|error| not_opened(&path, &error))?;
            files.insert(name, ListedFile { path, hash, length });
        }
        let mut table = |name: &str| {
            let mut take = |extension| files.remove(&format!("{name}.{extension}"));
            match (take("data"), take("metadata")) {
                (Some(data), Some(metadata)) => Ok(Some(Table { data, metadata })),
                (None, None) => Ok(None),
                _ => Err(refuse(&format!("the snapshot is incomplete: it lists half of {name}"))),
            }
        };
        let (public, private) = (table("public_state")?, table("private_state_hashes")?);
        Ok(Self {
            channel: signable.channel_name,
            last_block: signable.last_block_number,
            last_hash: signable.last_block_hash,
            public: public
                .ok_or_else(|| refuse("the snapshot is incomplete: it lists no public_state"))?,
            private,
            others: files.into_values().collect(),
        })
    }

    /// The length of the files that hold facts.
    pub(super) fn table_bytes(&self) -> u64 {
        let tables = [&self.public].into_iter().chain(&self.private);
        tables.map(|table| table.data.length).fold(0, u64::saturating_add)
    }
}

/// With the hash of its bytes.
fn read_json<T: DeserializeOwned>(path: &Path) -> Result<(T, Hash), Error> {
    let mut bytes = Vec::new();
    open_regular(path)
        .and_then(|(file, _)| file.take(MAX_JSON_BYTES).read_to_end(&mut bytes))
        .map_err(|error| not_opened(path, &error))?;
    let parsed = serde_json::from_slice(&bytes);
    Ok((parsed.map_err(|error| damaged(path, excerpt(&error.to_string())))?, Hash::of(&bytes)))
}

fn not_opened(path: &Path, error: &std::io::Error) -> Error {
    match error.kind() {
        ErrorKind::NotFound => Error::Incomplete(format!(
            "{} is missing, so the snapshot is incomplete; a peer keeps a whole one in \
             `snapshots/completed/CHANNEL/BLOCK`",
            shown(path)
        )),
        _ => Error::unreadable(path, error),
    }
}

pub(super) fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("{}: {cause}; the snapshot is damaged, so copy it again", shown(path)))
}

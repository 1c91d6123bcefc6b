//! `nomt` on disk, which syncs each root and keeps only the latest.

use std::collections::BTreeMap;
use std::thread;

use anyhow::Result;
use nomt::hasher::Sha2Hasher;
use nomt::{KeyReadWrite, Nomt, Options, SessionParams};
use tempfile::TempDir;

use crate::{Peer, Write};

/// Its table of pages never grows, and the default is too small for a million keys.
const TABLE_PAGES: u32 = 400_000;

pub(crate) struct OnDisk {
    store: Nomt<Sha2Hasher>,
    _folder: TempDir,
}

impl OnDisk {
    pub(crate) fn create() -> Result<Self> {
        let (folder, mut options) = (TempDir::new()?, Options::new());
        options.path(folder.path().join("nomt"));
        options.commit_concurrency(thread::available_parallelism()?.get());
        options.hashtable_buckets(TABLE_PAGES);
        Ok(Self { store: Nomt::open(options)?, _folder: folder })
    }
}

impl Peer for OnDisk {
    const NAME: &str = "nomt";

    fn commit(&mut self, writes: &[&Write]) -> Result<()> {
        let change = |write: &&Write| {
            (write.key_hash(), KeyReadWrite::Write(Some(write.value.clone().into_bytes())))
        };
        let sorted: BTreeMap<_, _> = writes.iter().map(change).collect();
        let session = self.store.begin_session(SessionParams::default());
        session.finish(sorted.into_iter().collect())?.commit(&self.store)
    }
}

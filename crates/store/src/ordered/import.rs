//! Builds a store's first tree from the facts of a snapshot.

use std::sync::mpsc;
use std::{mem, panic, thread};

use porthole_proof::ordered::prover::{Version, version};
use porthole_proof::ordered::{self, path_of};
use porthole_proof::{Address, Fact, Hash, Parameters, Secret};

use super::first::push_first_tree;
use super::nodes::Node;
use super::update::Update;
use crate::error::{Error, Result};
use crate::history::expiries::NewExpiries;
use crate::history::headers::Header;
use crate::history::journal::{Action, Entry, Write};
use crate::history::settings::Settings;
use crate::log::{Fields, Flush, LENGTH_BYTES, Link, Log};
use crate::start::Start;
use crate::views::{self, Trees, View};

/// A batch ends at so many facts, or so many bytes.
const BATCH_FACTS: usize = 1 << 13;
const BATCH_BYTES: usize = 16 << 20;

/// Fills a log that has only its parameters, and returns the digest. One thread reads the facts while
/// another hashes them.
pub(crate) fn import(
    log: &Log,
    parameters: &Parameters,
    secret: &Secret,
    start: &Start,
    facts: impl Iterator<Item = Result<(Address, Fact)>>,
) -> Result<Hash> {
    let mut settings = Settings::default();
    for lifetime in &start.lifetimes {
        settings.set_lifetime(&lifetime.namespace, &lifetime.collection, lifetime.blocks);
    }
    let (sender, batches) = mpsc::sync_channel::<Batch>(1);
    let (read, root) = thread::scope(|scope| {
        let hashing = scope.spawn(move || {
            let first = log.write(Flush::Later, |draft| Ok(push_first_tree(draft, secret)));
            batches.iter().try_fold(first?, |root, batch| batch.apply(log, secret, root))
        });
        let hand_over = move |batch| sender.send(batch).map_err(|_| Error::Stopped);
        let read = read(parameters, start.height, &mut settings, facts, hand_over);
        (read, hashing.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
    });
    // If the hashing failed, that is why the reading did.
    let (root, total_writes) = (root?, read?);

    let (height, block_hash) = (start.height, start.last_hash);
    let root_hash = Hash(Node::read(&log.read()?, root, 0)?.hash());
    let digest = ordered::digest(&parameters.hash(), height, &block_hash, &root_hash);
    log.write(Flush::Now, |draft| {
        (draft.roots.start, draft.roots.oldest) = (height, height);
        settings.write(draft)?;
        Header { height, hash: block_hash, total_writes, writes: None, previous: None }
            .push(draft)?;
        let trees = Some(Trees { block_hash, facts: root, buckets: None });
        views::push(draft, &[View { height, digest: Some(digest), trees }])
    })?;
    Ok(digest)
}

/// Returns the number of facts.
fn read(
    parameters: &Parameters,
    height: u64,
    settings: &mut Settings,
    facts: impl Iterator<Item = Result<(Address, Fact)>>,
    hand_over: impl Fn(Batch) -> Result<()>,
) -> Result<u64> {
    let (mut batch, mut count) = (Batch::default(), 0);
    for item in facts {
        let (address, Fact { value, block, tx, .. }) = item?;
        if block >= height {
            return Err(Error::CannotImport("it has a fact from after its last block"));
        }
        if !parameters.covers(&address) {
            continue;
        }
        if let Some(due) = settings.due(&address, block) {
            batch.expiries.add(due, version(block, tx), &address)?;
        }
        Entry::push(&mut batch.entries, &address, &value)?;
        batch.versions.push(version(block, tx));
        settings.note(Action::Put, &address, &value);
        count += 1;
        if batch.versions.len() >= BATCH_FACTS || batch.entries.len() >= BATCH_BYTES {
            hand_over(mem::take(&mut batch))?;
        }
    }
    hand_over(batch)?;
    Ok(count)
}

#[derive(Default)]
struct Batch {
    /// The entries' records, one after another.
    entries: Vec<u8>,
    versions: Vec<Version>,
    expiries: NewExpiries,
}

impl Batch {
    /// The tree that the batch makes of the one at `root`.
    fn apply(mut self, log: &Log, secret: &Secret, root: Link) -> Result<Link> {
        let offset = log.write(Flush::Later, |draft| {
            self.expiries.finish(draft)?;
            Ok(draft.extend(&self.entries))
        })?;
        let (mut fields, mut writes) = (Fields(&self.entries), Vec::new());
        for &version in &self.versions {
            let (rest, record) = (fields.0, fields.sized()?);
            let at = offset + (self.entries.len() - rest.len()) as u64;
            let entry_link = Link::to(at, &rest[..LENGTH_BYTES + record.len()]);
            let entry = Entry::parse(record)?;
            let path = path_of(entry.address);
            writes.push(Write { action: Action::Put, version, path, entry, entry_link, id: None });
        }
        let snapshot = log.read()?;
        let update = Update::compute(&snapshot, secret, root, &writes)?;
        log.write(Flush::Later, |draft| Ok(update.store(draft)))
    }
}

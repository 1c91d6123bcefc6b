//! The ordered scheme: a copy-on-write binary tree of facts in the order of their paths.
//!
//! Appending writes [`headers`] and the [`journal`]. A [`digest`] reads the part of an earlier tree
//! that the journal touches ([`walk`]), settles the writes ([`edits`]), works out the new shape
//! ([`merge`]), and hashes and stores the new nodes ([`leaves`], [`piece`]). It does that for several
//! subtrees at once ([`update`]).

mod append;
mod digest;
mod edits;
mod expiries;
mod facts;
mod headers;
mod import;
mod journal;
mod leaves;
mod merge;
mod nodes;
mod piece;
mod prove;
mod scheme;
mod settings;
mod update;
mod views;
mod walk;

use std::io;

use porthole_ledger::Block;
use porthole_proof::ordered::prover;
use porthole_proof::{Address, Evidence, Fact, Hash, Parameters, Query, Secret};

use self::digest::Replay;
use self::prove::StoredTree;
use self::views::View;
use crate::disk::{Flush, Storage, Volume};
use crate::error::{Error, Result};
use crate::identity;
use crate::log::{Draft, Log, Snapshot, Source, Successor};
use crate::start::Start;

pub(crate) struct Engine {
    log: Log,
    secret: Secret,
}

/// Makes an empty store.
pub(crate) fn create(empty: impl Storage, parameters: &Parameters, secret: &Secret) -> Result<Log> {
    let log = Log::create(empty);
    log.write(Flush::Now, |draft| {
        push_parameters(draft, parameters)?;
        let root = scheme::push_first_tree(draft, secret);
        View { height: 0, digest: Hash::default(), block_hash: Hash::default(), root }.push(draft)
    })?;
    Ok(log)
}

fn push_parameters(draft: &mut Draft<'_>, parameters: &Parameters) -> Result<()> {
    draft.roots.parameters = Some(draft.push(|out| {
        out.extend(identity::written(parameters).as_bytes());
        Ok(())
    })?);
    Ok(())
}

/// Refuses a store that was made with other parameters.
pub(crate) fn open(storage: impl Storage, parameters: &Parameters) -> Result<Log> {
    let log = Log::open(storage)?;
    let snapshot = log.read()?;
    let link = snapshot.roots().parameters.ok_or_else(|| Error::corrupt("it has no parameters"))?;
    identity::compare(&snapshot.record(link)?, parameters)?;
    Ok(log)
}

pub(crate) fn tip(log: &Log) -> Result<(u64, Option<Hash>)> {
    Ok(headers::tip(&log.read()?)?.map_or((0, None), |tip| (tip.height, Some(tip.hash))))
}

impl Engine {
    pub(crate) fn new(log: Log, secret: Secret) -> Self {
        Self { log, secret }
    }

    pub(crate) fn tip(&self) -> Result<(u64, Option<Hash>)> {
        tip(&self.log)
    }

    pub(crate) fn append(&self, parameters: &Parameters, blocks: &[Block]) -> Result<()> {
        self.log.write(Flush::Later, |draft| append::append(draft, parameters, blocks))
    }

    pub(crate) fn start(&self) -> Result<u64> {
        Ok(self.log.read()?.roots().start.max(1))
    }

    pub(crate) fn import(
        &self,
        volume: &dyn Volume,
        parameters: &Parameters,
        start: &Start,
        facts: impl Iterator<Item = Result<(Address, Fact)>>,
    ) -> Result<Hash> {
        let check_empty = |log: &Snapshot| log.roots().tip.map_or(Ok(()), |_| Err(Error::NotEmpty));
        check_empty(&self.log.read()?)?;
        let next = Successor::begin(volume)?;
        next.log.write(Flush::Later, |draft| push_parameters(draft, parameters))?;
        let digest = import::import(&next.log, parameters, &self.secret, start, facts)?;
        next.replace(&self.log, |last, _| check_empty(last))?;
        Ok(digest)
    }

    /// Only one call may run at a time.
    pub(crate) fn compute_digest(
        &self,
        parameters: &Parameters,
        height: u64,
        step_writes: usize,
        progress: impl FnMut(f64),
    ) -> Result<Hash> {
        Replay { log: &self.log, parameters, secret: &self.secret, step_writes }
            .up_to(height, progress)
    }

    pub(crate) fn known_digest(&self, height: u64) -> Result<Option<Hash>> {
        Ok(views::at(&self.log.read()?, height)?.map(|view| view.digest))
    }

    pub(crate) fn total_writes(&self, height: u64) -> Result<u64> {
        Ok(headers::at(&self.log.read()?, height)?.total_writes)
    }

    pub(crate) fn answer(
        &self,
        parameters: &Parameters,
        height: u64,
        query: &Query,
    ) -> Result<Evidence> {
        query.check(parameters)?;
        let (snapshot, view) = self.view(height)?;
        let tree = StoredTree { snapshot: &snapshot, root: view.root };
        prover::prove(&tree, &self.secret, parameters, height, view.block_hash, query)
            .map(Evidence::from)
    }

    /// The digest at `height` must be known.
    pub(crate) fn facts(
        &self,
        height: u64,
        visit: impl FnMut(&Address, &Fact) -> io::Result<()>,
    ) -> Result<()> {
        let (snapshot, view) = self.view(height)?;
        facts::visit(&snapshot, view.root, visit)
    }

    fn view(&self, height: u64) -> Result<(Snapshot, View)> {
        let snapshot = self.log.read()?;
        let start = snapshot.roots().start;
        if (1..start).contains(&height) {
            return Err(Error::BeforeStart { height, start });
        }
        let view = views::at(&snapshot, height)?.ok_or(Error::NoDigest { height })?;
        Ok((snapshot, view))
    }
}

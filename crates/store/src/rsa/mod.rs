//! The RSA scheme: a copy-on-write tree of buckets, each with two accumulators.
//!
//! A node is never changed, so every stored root stays valid.

mod arithmetic;
mod bucket;
mod cache;
mod digest;
mod nodes;
mod prove;
mod update;

use std::io;

use porthole_ledger::Block;
use porthole_proof::{Address, Evidence, Fact, Hash, MAX_PROOF_BYTES, Parameters, Proof, Query};

use self::cache::ProofCache;
use crate::disk::{Database, Flush, Storage};
use crate::error::{Error, Result};
use crate::history::journal::{self, BLOCKS};
use crate::history::versions::{VERSIONS, Versions};
use crate::{history, identity};

/// Room for what joins proofs in a list, and for one of absence to grow when it is hidden.
const JSON_MARGIN: usize = 1024;

pub(crate) struct Engine {
    database: Database,
    proofs: ProofCache,
}

/// Makes an empty store.
pub(crate) fn create(empty: impl Storage, parameters: &Parameters) -> Result<Database> {
    let database = Database::create(empty)?;
    database.write(Flush::Now, |transaction| {
        history::create_tables(transaction)?;
        transaction.open_table(nodes::NODES)?;
        transaction.open_table(digest::DIGESTS)?;
        identity::record(transaction, parameters)
    })?;
    Ok(database)
}

/// Refuses a store that was made with other parameters.
pub(crate) fn open(storage: impl Storage, parameters: &Parameters) -> Result<Database> {
    let database = Database::open(storage)?;
    identity::check(&database.read()?, parameters)?;
    Ok(database)
}

pub(crate) fn tip(database: &Database) -> Result<(u64, Option<Hash>)> {
    let (height, last) = journal::tip(&database.read()?.open_table(BLOCKS)?)?;
    Ok((height, last.map(|block| Hash(block.hash))))
}

impl Engine {
    pub(crate) fn new(database: Database) -> Self {
        Self { database, proofs: ProofCache::new() }
    }

    pub(crate) fn tip(&self) -> Result<(u64, Option<Hash>)> {
        tip(&self.database)
    }

    pub(crate) fn append(&self, parameters: &Parameters, blocks: &[Block]) -> Result<()> {
        self.database
            .write(Flush::Later, |transaction| history::append(transaction, parameters, blocks))
    }

    /// Only one call may run at a time.
    pub(crate) fn compute_digest(
        &self,
        parameters: &Parameters,
        height: u64,
        slice_edits: usize,
        progress: impl FnMut(f64),
    ) -> Result<Hash> {
        digest::compute_digest(&self.database, parameters, height, slice_edits, progress)
    }

    pub(crate) fn known_digest(&self, height: u64) -> Result<Option<Hash>> {
        digest::known_digest(&self.database.read()?, height)
    }

    pub(crate) fn total_edits(&self, height: u64) -> Result<u64> {
        Ok(journal::block(&self.database.read()?.open_table(BLOCKS)?, height)?.total_edits)
    }

    pub(crate) fn prove(
        &self,
        parameters: &Parameters,
        height: u64,
        address: &Address,
    ) -> Result<Proof> {
        self.proofs.get_or_prove(height, address, || {
            prove::prove(&self.database.read()?, parameters, height, address)
        })
    }

    pub(crate) fn answer(
        &self,
        parameters: &Parameters,
        height: u64,
        query: &Query,
    ) -> Result<Evidence> {
        query.check(parameters)?;
        let (mut proofs, mut bytes) = (Vec::new(), 0);
        for address in query.addresses() {
            let proof = self.prove(parameters, height, address)?;
            bytes += serde_json::to_vec(&proof).map_err(Error::corrupt)?.len() + JSON_MARGIN;
            if bytes > MAX_PROOF_BYTES {
                return Err(Error::TooLarge);
            }
            proofs.push(proof.into());
        }
        match query {
            Query::Address(_) => Ok(proofs.remove(0)),
            _ => Evidence::several(proofs).map_err(Error::corrupt),
        }
    }

    pub(crate) fn facts(
        &self,
        height: u64,
        mut visit: impl FnMut(&Address, &Fact) -> io::Result<()>,
    ) -> Result<()> {
        let snapshot = self.database.read()?;
        journal::block(&snapshot.open_table(BLOCKS)?, height)?;
        let versions = snapshot.open_table(VERSIONS)?;
        versions.visit(.., height, |address, fact| visit(&address, &fact).map_err(Error::Visitor))
    }
}

//! The store's public face.

use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::{env, fmt, io};

use porthole_ledger::Block;
use porthole_proof::{Address, Fact, Hash, Parameters, Proof};
use tempfile::TempDir;

use crate::cache::ProofCache;
use crate::database::{Database, Flush};
use crate::error::Error;
use crate::folder::{self, Folder};
use crate::history::History;
use crate::schema::{self, HEADERS, HISTORY};
use crate::{append, digest, identity, journal, prove};

/// One ledger's facts at every height, and the trees of the digests computed so far.
///
/// Every method blocks, and may be called from any thread at any time. After a crash or a full disk
/// the store reopens at a whole block, no lower than any digest that it has returned. Once a read or
/// write has failed, calls that need the disk give [`Error::Stopped`] until it is reopened.
pub struct Store {
    parameters: Parameters,
    proofs: ProofCache,
    /// Held while a digest is computed.
    computing: Mutex<()>,
    // Dropped in this order: the database is closed, then unlocked, then removed.
    database: Database,
    _folder: Folder,
    _temporary: Option<TempDir>,
}

impl Store {
    /// Opens the store in `folder`, creating both if need be, for their owner's eyes only.
    ///
    /// It refuses a store that is open elsewhere, or has another format, ledger or parameters. Files
    /// whose names do not start with `store.` are left alone.
    pub fn open(folder: &Path, parameters: &Parameters) -> Result<Self, Error> {
        let folder = Folder::lock(folder)?;
        let database = Database::open(folder.database(|empty| {
            Database::create(empty)?.write(Flush::Now, |transaction| {
                schema::create_tables(transaction)?;
                identity::record(transaction, parameters)
            })
        })?)?;
        identity::check(&database.read()?, parameters)?;
        Ok(Self {
            parameters: parameters.clone(),
            proofs: ProofCache::new(),
            computing: Mutex::new(()),
            database,
            _folder: folder,
            _temporary: None,
        })
    }

    /// An empty store in the system's temporary folder, which is removed on drop.
    pub fn temporary(parameters: &Parameters) -> Result<Self, Error> {
        let parent = TempDir::with_prefix("porthole-").map_err(folder::naming(&env::temp_dir()))?;
        let store = Self::open(&parent.path().join("store"), parameters)?;
        Ok(Self { _temporary: Some(parent), ..store })
    }

    /// The parameters that the store was made with.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The ledger's height, and the hash of its last block.
    pub fn tip(&self) -> Result<(u64, Option<Hash>), Error> {
        let (height, last) = journal::tip(&self.database.read()?.open_table(HEADERS)?)?;
        Ok((height, last.map(|header| Hash(header.hash))))
    }

    /// Adds the blocks that follow the [tip](Self::tip): all of them or, on an error, none.
    ///
    /// They are on the disk by the time a new digest is returned or the store is dropped.
    pub fn append(&self, blocks: &[Block]) -> Result<(), Error> {
        self.database.write(Flush::Later, |transaction| {
            append::append(transaction, &self.parameters, blocks)
        })
    }

    /// The digest at any height from 1 to the tip. It is on the disk once it is returned.
    ///
    /// A new digest uses every core, for a time in proportion to the writes between `height` and the
    /// nearest digest already computed. New digests take turns; nothing else waits for one.
    pub fn digest(&self, height: u64) -> Result<Hash, Error> {
        if let Some(digest) = self.known_digest(height)? {
            return Ok(digest);
        }
        let _turn = self.computing.lock().unwrap_or_else(PoisonError::into_inner);
        match self.known_digest(height)? {
            Some(digest) => Ok(digest),
            None => digest::compute(&self.database, &self.parameters, height),
        }
    }

    /// The digest at `height`, if it has been computed.
    pub fn known_digest(&self, height: u64) -> Result<Option<Hash>, Error> {
        Ok(digest::view(&self.database.read()?, height)?.map(|view| Hash(view.digest)))
    }

    /// Proves what `address` holds, or that it holds nothing, at a height whose digest is known.
    ///
    /// It runs on the calling thread alone and on a snapshot, so it holds up no block or digest.
    pub fn prove(&self, height: u64, address: &Address) -> Result<Proof, Error> {
        self.proofs.get_or_prove(height, address, || {
            prove::prove(&self.database.read()?, &self.parameters, height, address)
        })
    }

    /// Visits the facts that are live at any height from 1 to the tip, in order of address.
    pub fn facts(
        &self,
        height: u64,
        mut visit: impl FnMut(&Address, &Fact) -> io::Result<()>,
    ) -> Result<(), Error> {
        let snapshot = self.database.read()?;
        journal::header(&snapshot.open_table(HEADERS)?, height)?;
        let history = snapshot.open_table(HISTORY)?;
        history.visit(.., height, |address, fact| visit(&address, &fact).map_err(Error::Visitor))
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Store").field("parameters", &self.parameters).finish_non_exhaustive()
    }
}

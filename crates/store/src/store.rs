//! The store's public face.

use std::num::NonZero;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::{env, fmt, io};

use porthole_ledger::Block;
use porthole_proof::{Address, Fact, Hash, Parameters, Proof};

use crate::cache::ProofCache;
use crate::disk::{Contents, Database, Flush, Folder, Overlay, Storage, naming};
use crate::error::Error;
use crate::history::journal::{self, BLOCKS};
use crate::history::versions::{VERSIONS, Versions};
use crate::{history, identity, rsa};

/// The most edits that a digest holds in memory, at about 250 bytes each.
const SLICE_EDITS: usize = 1 << 18;

/// One ledger's facts at every height, and the trees of the digests computed so far.
///
/// Every method blocks, and may be called from any thread at any time. After a crash, a power cut
/// or a full disk the store reopens at a whole block, no lower than any digest that it has returned.
/// Once a read or write has failed, calls that need the disk give [`Error::Stopped`] until it is
/// reopened.
pub struct Store {
    parameters: Parameters,
    proofs: ProofCache,
    /// Held while a digest is computed.
    computing: Mutex<()>,
    slice_edits: usize,
    // Dropped in this order: the database is closed, and then its folder is unlocked.
    database: Database,
    _folder: Option<Folder>,
}

/// What [`Store::inspect`] finds in a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inspection {
    /// There is no store yet, and one could be made.
    Absent,
    /// The store is open, most likely in a running agent. Its contents were not read.
    InUse,
    /// The store is for these parameters, and could be opened.
    Holds {
        /// The number of blocks in it.
        height: u64,
    },
}

impl Store {
    /// Opens the store in `folder`, creating both if need be, for their owner's eyes only.
    ///
    /// It refuses a store that is open elsewhere, or has another format, ledger or parameters. Files
    /// whose names do not start with `store.` are left alone.
    pub fn open(folder: &Path, parameters: &Parameters) -> Result<Self, Error> {
        let folder = Folder::lock(folder)?;
        let file = folder.database(|empty| create(empty, parameters).map(drop))?;
        Ok(Self { _folder: Some(folder), ..Self::on(Database::open(file)?, parameters)? })
    }

    /// Opens the store in `storage`, or creates one if that is empty. Nothing else may be using it.
    pub fn in_storage(storage: impl Storage, parameters: &Parameters) -> Result<Self, Error> {
        let database = match storage.size().map_err(Error::Io)? {
            0 => create(storage, parameters)?,
            _ => Database::open(storage)?,
        };
        Self::on(database, parameters)
    }

    /// An empty store in the system's temporary folder. Its file has no name, so nothing is left
    /// there however the process ends.
    pub fn temporary(parameters: &Parameters) -> Result<Self, Error> {
        let file = tempfile::tempfile().map_err(naming(&env::temp_dir()))?;
        Self::in_storage(file, parameters)
    }

    /// Finds what [`open`](Self::open) would, or why it would fail, and changes nothing.
    ///
    /// It is safe beside a running agent, and one that starts meanwhile waits for it.
    pub fn inspect(folder: &Path, parameters: &Parameters) -> Result<Inspection, Error> {
        match Folder::look(folder)? {
            Contents::Nothing => Ok(Inspection::Absent),
            Contents::InUse => Ok(Inspection::InUse),
            Contents::Database(file, _lock) => {
                let database = Database::open(Overlay::on(file).map_err(Error::Io)?)?;
                let (height, _) = Self::on(database, parameters)?.tip()?;
                Ok(Inspection::Holds { height })
            }
        }
    }

    fn on(database: Database, parameters: &Parameters) -> Result<Self, Error> {
        identity::check(&database.read()?, parameters)?;
        Ok(Self {
            parameters: parameters.clone(),
            proofs: ProofCache::new(),
            computing: Mutex::new(()),
            slice_edits: SLICE_EDITS,
            database,
            _folder: None,
        })
    }

    /// Sets how many edits a digest holds in memory. It reads the journal once for each such slice.
    pub fn with_slice_edits(self, edits: NonZero<usize>) -> Self {
        Self { slice_edits: edits.get(), ..self }
    }

    /// The parameters that the store was made with.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The ledger's height, and the hash of its last block.
    pub fn tip(&self) -> Result<(u64, Option<Hash>), Error> {
        let (height, last) = journal::tip(&self.database.read()?.open_table(BLOCKS)?)?;
        Ok((height, last.map(|block| Hash(block.hash))))
    }

    /// Adds the blocks that follow the [tip](Self::tip): all of them or, on an error, none.
    ///
    /// They are on the disk by the time a new digest is returned or the store is dropped.
    pub fn append(&self, blocks: &[Block]) -> Result<(), Error> {
        self.database.write(Flush::Later, |transaction| {
            history::append(transaction, &self.parameters, blocks)
        })
    }

    /// The digest at any height from 1 to the tip. It is on the disk once it is returned.
    ///
    /// A new digest uses every core, for a time in proportion to the writes between `height` and the
    /// nearest digest already computed. New digests take turns; nothing else waits for one.
    pub fn digest(&self, height: u64) -> Result<Hash, Error> {
        self.digest_with_progress(height, |_| {})
    }

    /// [`digest`](Self::digest), which now and then reports the share of its work that is done.
    pub fn digest_with_progress(
        &self,
        height: u64,
        progress: impl FnMut(f64),
    ) -> Result<Hash, Error> {
        if let Some(digest) = self.known_digest(height)? {
            return Ok(digest);
        }
        let _turn = self.computing.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(digest) = self.known_digest(height)? {
            return Ok(digest);
        }
        rsa::compute_digest(&self.database, &self.parameters, height, self.slice_edits, progress)
    }

    /// The digest at `height`, if it has been computed.
    pub fn known_digest(&self, height: u64) -> Result<Option<Hash>, Error> {
        rsa::known_digest(&self.database.read()?, height)
    }

    /// How many times a block below `height` changed a fact, which measures the work of digests.
    pub fn total_edits(&self, height: u64) -> Result<u64, Error> {
        Ok(journal::block(&self.database.read()?.open_table(BLOCKS)?, height)?.total_edits)
    }

    /// Proves what `address` holds, or that it holds nothing, at a height whose digest is known.
    ///
    /// It runs on the calling thread alone and on a snapshot, so it holds up no block or digest.
    pub fn prove(&self, height: u64, address: &Address) -> Result<Proof, Error> {
        self.proofs.get_or_prove(height, address, || {
            rsa::prove(&self.database.read()?, &self.parameters, height, address)
        })
    }

    /// Visits the facts that are live at any height from 1 to the tip, in order of address.
    pub fn facts(
        &self,
        height: u64,
        mut visit: impl FnMut(&Address, &Fact) -> io::Result<()>,
    ) -> Result<(), Error> {
        let snapshot = self.database.read()?;
        journal::block(&snapshot.open_table(BLOCKS)?, height)?;
        let versions = snapshot.open_table(VERSIONS)?;
        versions.visit(.., height, |address, fact| visit(&address, &fact).map_err(Error::Visitor))
    }
}

fn create(empty: impl Storage, parameters: &Parameters) -> Result<Database, Error> {
    let database = Database::create(empty)?;
    database.write(Flush::Now, |transaction| {
        history::create_tables(transaction)?;
        rsa::create_tables(transaction)?;
        identity::record(transaction, parameters)
    })?;
    Ok(database)
}

impl fmt::Debug for Store {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Store").field("parameters", &self.parameters).finish_non_exhaustive()
    }
}

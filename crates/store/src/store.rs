//! The store's public face.

use std::num::NonZero;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::{fmt, io};

use porthole_ledger::Block;
use porthole_proof::{Address, Evidence, Fact, Hash, Parameters, Proof, Query, Secret};

use crate::disk::{Contents, Folder, Overlay, Storage, Temporary, Volume};
use crate::engine::{self, Engine, Setup};
use crate::error::Error;
use crate::start::Start;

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
    /// Held while a digest is computed.
    computing: Mutex<()>,
    slice_edits: usize,
    // Dropped in this order: the file is closed, and then its folder is unlocked.
    engine: Engine,
    volume: Box<dyn Volume>,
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
    ///
    /// `secret` is given if and only if the parameters have one. It is checked against them before
    /// anything is made ([`Error::NoSecret`], [`Error::WrongSecret`]), and is never stored.
    pub fn open(
        folder: &Path,
        parameters: &Parameters,
        secret: Option<&Secret>,
    ) -> Result<Self, Error> {
        let setup = Setup::of(parameters, secret)?;
        Self::in_volume(Folder::lock(folder)?, setup, parameters)
    }

    fn in_volume(
        volume: impl Volume,
        setup: Setup<'_>,
        parameters: &Parameters,
    ) -> Result<Self, Error> {
        if volume.current()?.is_none() {
            setup.create(volume.create_next()?)?;
            volume.rename_next()?;
        }
        volume.remove_next()?;
        volume.sync_names()?;
        let file = volume.current()?.ok_or_else(|| Error::corrupt("its file has gone"))?;
        Ok(Self::on(setup.open(file)?, parameters, volume))
    }

    /// Opens the store in `storage`, or creates one if that is empty. Nothing else may be using it.
    pub fn in_storage(
        storage: impl Storage,
        parameters: &Parameters,
        secret: Option<&Secret>,
    ) -> Result<Self, Error> {
        let setup = Setup::of(parameters, secret)?;
        let engine = match storage.size().map_err(Error::Io)? {
            0 => setup.create(storage)?,
            _ => setup.open(storage)?,
        };
        Ok(Self::on(engine, parameters, Temporary::default()))
    }

    /// An empty store in the system's temporary folder. Its file has no name, so nothing is left
    /// there however the process ends, and it is never synced.
    pub fn temporary(parameters: &Parameters, secret: Option<&Secret>) -> Result<Self, Error> {
        Self::in_volume(Temporary::default(), Setup::of(parameters, secret)?, parameters)
    }

    /// Finds what [`open`](Self::open) would, or why it would fail, and changes nothing. It needs
    /// no secret.
    ///
    /// It is safe beside a running agent, and one that starts meanwhile waits for it.
    pub fn inspect(folder: &Path, parameters: &Parameters) -> Result<Inspection, Error> {
        match Folder::look(folder)? {
            Contents::Nothing => Ok(Inspection::Absent),
            Contents::InUse => Ok(Inspection::InUse),
            Contents::Database(file, _lock) => {
                let height = engine::height(Overlay::on(file).map_err(Error::Io)?, parameters)?;
                Ok(Inspection::Holds { height })
            }
        }
    }

    fn on(engine: Engine, parameters: &Parameters, volume: impl Volume) -> Self {
        let (parameters, computing) = (parameters.clone(), Mutex::new(()));
        Self { parameters, computing, slice_edits: SLICE_EDITS, engine, volume: Box::new(volume) }
    }

    /// Sets the most edits that a digest works on at once, which bounds its memory.
    pub fn with_slice_edits(self, edits: NonZero<usize>) -> Self {
        Self { slice_edits: edits.get(), ..self }
    }

    /// The parameters that the store was made with.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The ledger's height, and the hash of its last block.
    pub fn tip(&self) -> Result<(u64, Option<Hash>), Error> {
        match &self.engine {
            Engine::Rsa(rsa) => rsa.tip(),
            Engine::Ordered(ordered) => ordered.tip(),
        }
    }

    /// The lowest height that the store can speak of: 1, or that of the snapshot that it started from.
    pub fn start(&self) -> Result<u64, Error> {
        match &self.engine {
            Engine::Rsa(_) => Ok(1),
            Engine::Ordered(ordered) => ordered.start(),
        }
    }

    /// Starts an empty store on the ordered scheme from a snapshot, and returns the digest there.
    ///
    /// The facts include members and policies. They may come in any order, though sorted runs are
    /// fastest, and of two at one address the later counts. Memory does not grow with their number.
    /// After an error, even from the last item, or a crash, the store is still empty.
    pub fn import<E: Into<Box<dyn std::error::Error + Send + Sync>>>(
        &self,
        start: &Start,
        facts: impl IntoIterator<Item = Result<(Address, Fact), E>>,
    ) -> Result<Hash, Error> {
        let Engine::Ordered(ordered) = &self.engine else {
            return Err(Error::CannotImport("only the scheme ordered-sha256 can"));
        };
        if self.parameters.transactions() {
            return Err(Error::CannotImport("the parameters commit transactions, which it lacks"));
        }
        if !(1..u64::MAX / 2).contains(&start.height) {
            return Err(Error::CannotImport("no ledger has its height"));
        }
        let _turn = self.computing.lock().unwrap_or_else(PoisonError::into_inner);
        let facts = facts.into_iter().map(|item| item.map_err(|cause| Error::Source(cause.into())));
        ordered.import(&*self.volume, &self.parameters, start, facts)
    }

    /// Adds the blocks that follow the [tip](Self::tip): all of them or, on an error, none.
    ///
    /// They are on the disk by the time a new digest is returned or the store is dropped.
    pub fn append(&self, blocks: &[Block]) -> Result<(), Error> {
        match &self.engine {
            Engine::Rsa(rsa) => rsa.append(&self.parameters, blocks),
            Engine::Ordered(ordered) => ordered.append(&self.parameters, blocks),
        }
    }

    /// The digest at any height from 1 to the tip. It is on the disk once it is returned.
    ///
    /// A new digest takes a time in proportion to the writes between `height` and the nearest digest
    /// already computed, which on the ordered scheme is the nearest below. New digests take turns;
    /// nothing else waits for one.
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
        let (parameters, slice) = (&self.parameters, self.slice_edits);
        match &self.engine {
            Engine::Rsa(rsa) => rsa.compute_digest(parameters, height, slice, progress),
            Engine::Ordered(ordered) => ordered.compute_digest(parameters, height, slice, progress),
        }
    }

    /// The digest at `height`, if it has been computed.
    pub fn known_digest(&self, height: u64) -> Result<Option<Hash>, Error> {
        match &self.engine {
            Engine::Rsa(rsa) => rsa.known_digest(height),
            Engine::Ordered(ordered) => ordered.known_digest(height),
        }
    }

    /// How many changes the blocks below `height` left in the journal, which measures the work of
    /// digests.
    pub fn total_edits(&self, height: u64) -> Result<u64, Error> {
        match &self.engine {
            Engine::Rsa(rsa) => rsa.total_edits(height),
            Engine::Ordered(ordered) => ordered.total_writes(height),
        }
    }

    /// Proves the answer to `query` at a height whose digest is known. On the RSA scheme, absence
    /// comes in its open form.
    ///
    /// The asker is at fault if the error is [`Error::InvalidQuery`] or [`Error::TooLarge`].
    ///
    /// It runs on the calling thread alone and on a snapshot, so it holds up no block or digest.
    pub fn answer(&self, height: u64, query: &Query) -> Result<Evidence, Error> {
        match &self.engine {
            Engine::Rsa(rsa) => rsa.answer(&self.parameters, height, query),
            Engine::Ordered(ordered) => ordered.answer(&self.parameters, height, query),
        }
    }

    /// [`answer`](Self::answer) for one address, as a proof of format 1, which only RSA has.
    pub fn prove(&self, height: u64, address: &Address) -> Result<Proof, Error> {
        match &self.engine {
            Engine::Rsa(rsa) => rsa.prove(&self.parameters, height, address),
            Engine::Ordered(_) => Err(Error::NotRsa),
        }
    }

    /// Visits the facts that are live at any height from 1 to the tip, in order of address.
    ///
    /// The ordered scheme keeps them in its trees, so it first computes the digest there.
    pub fn facts(
        &self,
        height: u64,
        visit: impl FnMut(&Address, &Fact) -> io::Result<()>,
    ) -> Result<(), Error> {
        match &self.engine {
            Engine::Rsa(rsa) => rsa.facts(height, visit),
            Engine::Ordered(ordered) => {
                self.digest(height).and_then(|_| ordered.facts(height, visit))
            }
        }
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Store").field("parameters", &self.parameters).finish_non_exhaustive()
    }
}

//! The store's public face.

mod opening;
mod pruning;
mod safekeeping;

use std::num::NonZero;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fmt, io};

use porthole_ledger::Block;
use porthole_proof::{Address, Evidence, Fact, Hash, Parameters, Proof, Query, Scheme, Secret};

pub use self::opening::Inspection;
pub use self::pruning::{Keep, Pruned};
pub use self::safekeeping::Summary;
use crate::disk::Volume;
use crate::error::Error;
use crate::history::{self, headers};
use crate::log::{Flush, Log, Snapshot, Source, Successor};
use crate::ordered::{self, Replay};
use crate::start::Start;
use crate::{identity, rsa, views};

/// The most edits that a digest holds in memory, at about 150 bytes each.
const SLICE_EDITS: usize = 1 << 18;
/// About how much of an RSA digest's time goes to its ordered tree.
const REPLAY_SHARE: f64 = 0.04;

/// One ledger's facts at every height, and the trees of the digests computed so far.
///
/// Every method blocks, and may be called from any thread at any time. After a crash, a power cut
/// or a full disk the store reopens at a whole block, no lower than any digest that it has returned.
/// Once a write has failed, calls give [`Error::Stopped`] until it is reopened.
pub struct Store {
    parameters: Parameters,
    secret: Secret,
    rsa: rsa::Prover,
    /// Held while the next file is made. It is taken before `computing`.
    replacing: Mutex<()>,
    /// Held while a tree is computed.
    computing: Mutex<()>,
    slice_edits: usize,
    // Dropped in this order: the file is closed, and then its folder is unlocked.
    log: Log,
    volume: Box<dyn Volume>,
}

impl Store {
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
        headers::position(&self.log.read()?)
    }

    /// The lowest height that the store can speak of: 1, or that of the snapshot that it started from.
    pub fn start(&self) -> Result<u64, Error> {
        Ok(self.log.read()?.roots().start.max(1))
    }

    /// The height from which every one up to the tip can be computed and proven. It is the
    /// [start](Self::start) until the store is [pruned](Self::prune).
    pub fn oldest(&self) -> Result<u64, Error> {
        Ok(self.log.read()?.roots().oldest.max(1))
    }

    /// The size of the store's file.
    pub fn bytes(&self) -> Result<u64, Error> {
        Ok(self.log.read()?.end())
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
        if self.is_rsa() {
            return Err(Error::CannotImport("only the scheme ordered-sha256 can"));
        }
        if self.parameters.transactions() {
            return Err(Error::CannotImport("the parameters commit transactions, which it lacks"));
        }
        if !(1..u64::MAX / 2).contains(&start.height) {
            return Err(Error::CannotImport("no ledger has its height"));
        }
        let check_empty = |log: &Snapshot| log.roots().tip.map_or(Ok(()), |_| Err(Error::NotEmpty));
        let _alone = locked(&self.replacing);
        check_empty(&self.log.read()?)?;
        let next = Successor::begin(&*self.volume)?;
        next.log.write(Flush::Later, |draft| identity::push(draft, &self.parameters))?;
        let facts = facts.into_iter().map(|item| item.map_err(|cause| Error::Source(cause.into())));
        let digest = ordered::import(&next.log, &self.parameters, &self.secret, start, facts)?;
        next.replace(&self.log, |last, _| check_empty(last))?;
        Ok(digest)
    }

    /// Adds the blocks that follow the [tip](Self::tip): all of them or, on an error, none.
    ///
    /// They are on the disk by the time a new digest is returned or the store is dropped.
    pub fn append(&self, blocks: &[Block]) -> Result<(), Error> {
        self.log.write(Flush::Later, |draft| history::append(draft, &self.parameters, blocks))
    }

    /// The digest at any height from the [oldest](Self::oldest) to the tip, or at any lower one where
    /// it is known. It is on the disk once it is returned.
    ///
    /// A new digest takes a time in proportion to the writes between `height` and the nearest digest
    /// already computed, which on the ordered scheme is the nearest below. A long one that is
    /// interrupted carries on where it was. New digests take turns; nothing else waits for one.
    pub fn digest(&self, height: u64) -> Result<Hash, Error> {
        self.digest_with_progress(height, |_| {})
    }

    /// [`digest`](Self::digest), which now and then reports the share of its work that is done.
    pub fn digest_with_progress(
        &self,
        height: u64,
        mut progress: impl FnMut(f64),
    ) -> Result<Hash, Error> {
        if let Some(digest) = self.known_digest(height)? {
            return Ok(digest);
        }
        let _turn = locked(&self.computing);
        if let Some(digest) = self.known_digest(height)? {
            return Ok(digest);
        }
        let replayed = if self.is_rsa() { REPLAY_SHARE } else { 1.0 };
        if let Some(digest) =
            self.replay().up_to(height, |share| progress(share * replayed))?.digest
        {
            return Ok(digest);
        }
        let Self { log, volume, parameters, slice_edits, .. } = self;
        rsa::Digester { log, volume: &**volume, parameters, slice_edits: *slice_edits }
            .digest(height, |share| progress(replayed + share * (1.0 - replayed)))
    }

    /// The digest at `height`, if it has been computed. Pruning forgets none.
    pub fn known_digest(&self, height: u64) -> Result<Option<Hash>, Error> {
        Ok(views::at(&self.log.read()?, height)?.and_then(|view| view.digest))
    }

    /// How many writes the blocks below `height` left in the journal, which measures the work of
    /// digests.
    pub fn total_edits(&self, height: u64) -> Result<u64, Error> {
        Ok(headers::at(&self.log.read()?, height)?.total_writes)
    }

    /// Proves the answer to `query` at a height whose digest is known and not
    /// [pruned](Error::Pruned). On the RSA scheme, absence comes in its open form.
    ///
    /// The asker is at fault if the error is [`Error::InvalidQuery`] or [`Error::TooLarge`].
    ///
    /// It runs on the calling thread alone and on a snapshot, so it holds up no block or digest.
    pub fn answer(&self, height: u64, query: &Query) -> Result<Evidence, Error> {
        query.check(&self.parameters)?;
        let snapshot = self.log.read()?;
        match self.is_rsa() {
            true => self.rsa.answer(&snapshot, &self.parameters, height, query),
            false => ordered::answer(&snapshot, &self.secret, &self.parameters, height, query),
        }
    }

    /// [`answer`](Self::answer) for one address, as a proof of format 1, which only RSA has.
    pub fn prove(&self, height: u64, address: &Address) -> Result<Proof, Error> {
        match self.is_rsa() {
            true => self.rsa.prove(&self.log.read()?, &self.parameters, height, address),
            false => Err(Error::NotRsa),
        }
    }

    /// Visits the facts that are live at a height, in order of address.
    ///
    /// It first builds their tree if need be, which on the ordered scheme computes the digest.
    pub fn facts(
        &self,
        height: u64,
        visit: impl FnMut(&Address, &Fact) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut snapshot = self.log.read()?;
        let view = match views::at(&snapshot, height)? {
            Some(view) => view,
            None => {
                let _turn = locked(&self.computing);
                let view = self.replay().up_to(height, |_| {})?;
                snapshot = self.log.read()?;
                view
            }
        };
        ordered::facts::visit(&snapshot, view.trees.ok_or(Error::Pruned { height })?.facts, visit)
    }

    fn is_rsa(&self) -> bool {
        self.parameters.scheme() == Scheme::Rsa2048Sha256
    }

    fn replay(&self) -> Replay<'_> {
        let Self { log, parameters, secret, slice_edits, .. } = self;
        Replay { log, parameters, secret, step_writes: *slice_edits }
    }
}

fn locked(turn: &Mutex<()>) -> MutexGuard<'_, ()> {
    turn.lock().unwrap_or_else(PoisonError::into_inner)
}

impl fmt::Debug for Store {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Store").field("parameters", &self.parameters).finish_non_exhaustive()
    }
}

//! The ways to come by a [`Store`].

use std::path::Path;
use std::sync::{Arc, Mutex};

use porthole_proof::{Parameters, Secret};

use super::{SLICE_EDITS, Store};
use crate::disk::{Contents, Folder, Temporary, Volume};
use crate::error::Error;
use crate::found::Found;
use crate::log::{Flush, Log, Successor};
use crate::{identity, ordered, rsa};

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
    /// Opens the store in `folder`, creating both if need be, for their owner's eyes only. A store of
    /// format 1 is migrated first.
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
        Self::open_with_progress(folder, parameters, secret, |_| {})
    }

    /// [`open`](Self::open), which during a migration reports the share of it that is done.
    pub fn open_with_progress(
        folder: &Path,
        parameters: &Parameters,
        secret: Option<&Secret>,
        mut progress: impl FnMut(f64),
    ) -> Result<Self, Error> {
        let secret = tree_secret(parameters, secret)?;
        let folder = Folder::lock(folder)?;
        let log = open_log(&folder, parameters, &secret, &mut progress)?;
        Ok(Self::on(log, folder, parameters, secret))
    }

    /// [`open`](Self::open) for something other than a folder. Nothing else may be using it.
    pub fn in_volume(
        volume: impl Volume,
        parameters: &Parameters,
        secret: Option<&Secret>,
    ) -> Result<Self, Error> {
        let secret = tree_secret(parameters, secret)?;
        let log = open_log(&volume, parameters, &secret, &mut |_| {})?;
        Ok(Self::on(log, volume, parameters, secret))
    }

    /// An empty store in the system's temporary folder. Its file has no name, so nothing is left
    /// there however the process ends, and it is never synced.
    pub fn temporary(parameters: &Parameters, secret: Option<&Secret>) -> Result<Self, Error> {
        Self::in_volume(Temporary::default(), parameters, secret)
    }

    /// The store in `folder` as of its last sync, even if an agent has it open. Nothing there is
    /// changed: new blocks and digests go to a [temporary](Self::temporary) file. So does the whole
    /// of a store of format 1, which must not be open.
    pub fn read_only(
        folder: &Path,
        parameters: &Parameters,
        secret: Option<&Secret>,
    ) -> Result<Self, Error> {
        let (secret, volume) = (tree_secret(parameters, secret)?, Temporary::default());
        let log = match Found::in_folder(folder)?.made_with(parameters)? {
            Found::Log(log) => log.continued_in(volume.scratch()?)?,
            old => old.copy_to(&volume, &mut |_| {})?,
        };
        Ok(Self::on(log, volume, parameters, secret))
    }

    /// The parameters that the store in `folder` was made with, even if an agent has it open.
    pub fn parameters_in(folder: &Path) -> Result<Parameters, Error> {
        Found::in_folder(folder)?.parameters()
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
                let height = Found::in_storage(Arc::new(file))?.made_with(parameters)?.height()?;
                Ok(Inspection::Holds { height })
            }
        }
    }

    fn on(log: Log, volume: impl Volume, parameters: &Parameters, secret: Secret) -> Self {
        Self {
            parameters: parameters.clone(),
            secret,
            rsa: rsa::Prover::new(),
            replacing: Mutex::new(()),
            computing: Mutex::new(()),
            slice_edits: SLICE_EDITS,
            log,
            volume: Box::new(volume),
        }
    }
}

/// What the ordered tree's leaves are blinded with.
fn tree_secret(parameters: &Parameters, given: Option<&Secret>) -> Result<Secret, Error> {
    match given {
        Some(secret) => Ok(parameters.check_secret(secret).map(|()| secret.clone())?),
        None if parameters.secret_hash().is_some() => Err(Error::NoSecret),
        None => Ok(ordered::index_secret()),
    }
}

fn open_log(
    volume: &dyn Volume,
    parameters: &Parameters,
    secret: &Secret,
    progress: &mut dyn FnMut(f64),
) -> Result<Log, Error> {
    let Some(storage) = volume.current()? else {
        let next = Successor::begin(volume)?;
        next.log.write(Flush::Later, |draft| {
            identity::push(draft, parameters)?;
            ordered::push_first_view(draft, secret)
        })?;
        return next.install();
    };
    match Found::in_storage(storage.clone())?.made_with(parameters)? {
        Found::Log(log) => {
            // It may be what a killed prune left. The next prune would say why it cannot go.
            let _ = volume.remove_next();
            // The last process may have been killed before it synced this head, or this name.
            storage.sync().map_err(Error::Io)?;
            volume.sync_names()?;
            Ok(log)
        }
        old => old.copy_to(volume, progress),
    }
}

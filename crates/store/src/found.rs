//! A store's file of either format, opened with no change to it.

use std::path::Path;
use std::sync::Arc;

use porthole_proof::Parameters;

use crate::copy::Copier;
use crate::disk::{Folder, Lock, Storage, Volume};
use crate::error::{Error, Result};
use crate::history::headers;
use crate::log::{Log, Source, Successor, is_log};
use crate::meter::{Meter, Progress};
use crate::{format1, identity};

#[allow(clippy::large_enum_variant, reason = "there is one at a time, and not for long")]
pub(crate) enum Found {
    Log(Log),
    /// Its bytes change in place, so the lock keeps the store from being opened meanwhile.
    Format1 {
        database: format1::Database,
        _lock: Option<Lock>,
    },
}

impl Found {
    /// Nothing else may be writing to `storage`.
    pub(crate) fn in_storage(storage: Arc<dyn Storage>) -> Result<Self> {
        Self::under_lock(storage, || Ok(None))
    }

    /// A log can be read while an agent adds to it, and even after a prune has replaced it.
    pub(crate) fn in_folder(folder: &Path) -> Result<Self> {
        Self::under_lock(Arc::new(Folder::read(folder)?), || Folder::share(folder))
    }

    fn under_lock(
        storage: Arc<dyn Storage>,
        lock: impl FnOnce() -> Result<Option<Lock>>,
    ) -> Result<Self> {
        if is_log(&*storage)? {
            return Log::open(storage).map(Self::Log);
        }
        let _lock = lock()?;
        Ok(Self::Format1 { database: format1::Database::open(storage)?, _lock })
    }

    pub(crate) fn parameters(&self) -> Result<Parameters> {
        match self {
            Self::Log(log) => identity::read(&log.read()?),
            Self::Format1 { database, .. } => database.parameters(),
        }
    }

    /// Refuses a store that was made with other parameters.
    pub(crate) fn made_with(self, parameters: &Parameters) -> Result<Self> {
        identity::compare(&self.parameters()?, parameters).map(|()| self)
    }

    pub(crate) fn height(&self) -> Result<u64> {
        match self {
            Self::Log(log) => Ok(headers::position(&log.read()?)?.0),
            Self::Format1 { database, .. } => database.height(),
        }
    }

    /// Makes a log of all that it holds the current file of `volume`.
    pub(crate) fn copy_to(
        &self,
        volume: &dyn Volume,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Log> {
        let next = Successor::begin(volume)?;
        let report: Progress<'_> = &mut |share| {
            progress(share);
            next.check_room()
        };
        match self {
            Self::Log(log) => {
                let (from, parameters) = (log.read()?, self.parameters()?);
                let meter = &mut Meter::new(from.end(), report);
                Copier::new(&parameters, from.roots().oldest, None)
                    .catch_up(&from, &next.log, meter)?;
            }
            Self::Format1 { database, .. } => {
                format1::migrate(database, &next.log, volume, report)?
            }
        }
        let log = next.install()?;
        progress(1.0);
        Ok(log)
    }

    /// The same, unless `volume` has a store.
    pub(crate) fn copy_to_new(
        &self,
        volume: &dyn Volume,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Log> {
        match volume.current()? {
            Some(_) => Err(Error::NotEmpty),
            None => self.copy_to(volume, progress),
        }
    }
}

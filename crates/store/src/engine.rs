//! Picks the scheme that some parameters name, and the file format that goes with it.

use porthole_proof::{Parameters, Secret};

use crate::disk::Storage;
use crate::error::{Error, Result};
use crate::log::is_log;
use crate::{ordered, rsa};

#[allow(clippy::large_enum_variant, reason = "a store has one, and it never moves")]
pub(crate) enum Engine {
    Rsa(rsa::Engine),
    Ordered(ordered::Engine),
}

/// Parameters, with the secret that they name if they name one.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    parameters: &'a Parameters,
    secret: Option<&'a Secret>,
}

impl<'a> Setup<'a> {
    pub(crate) fn of(parameters: &'a Parameters, secret: Option<&'a Secret>) -> Result<Self> {
        match secret {
            Some(secret) => parameters.check_secret(secret)?,
            None if parameters.secret_hash().is_some() => return Err(Error::NoSecret),
            None => {}
        }
        Ok(Self { parameters, secret })
    }

    pub(crate) fn create(self, empty: impl Storage) -> Result<Engine> {
        Ok(match self.secret {
            None => Engine::Rsa(rsa::Engine::new(rsa::create(empty, self.parameters)?)),
            Some(secret) => {
                let log = ordered::create(empty, self.parameters, secret)?;
                Engine::Ordered(ordered::Engine::new(log, secret.clone()))
            }
        })
    }

    /// The file says how it is read, so that a store of the other scheme is refused as that.
    pub(crate) fn open(self, storage: impl Storage) -> Result<Engine> {
        let mismatch = || Error::corrupt("its format is not that of its scheme");
        if is_log(&storage)? {
            let log = ordered::open(storage, self.parameters)?;
            Ok(Engine::Ordered(ordered::Engine::new(
                log,
                self.secret.ok_or_else(mismatch)?.clone(),
            )))
        } else {
            let database = rsa::open(storage, self.parameters)?;
            self.secret
                .is_none()
                .then(|| Engine::Rsa(rsa::Engine::new(database)))
                .ok_or_else(mismatch)
        }
    }
}

/// The height of the store in `storage`, if it is for these parameters.
pub(crate) fn height(storage: impl Storage, parameters: &Parameters) -> Result<u64> {
    let (height, _) = match is_log(&storage)? {
        true => ordered::tip(&ordered::open(storage, parameters)?)?,
        false => rsa::tip(&rsa::open(storage, parameters)?)?,
    };
    Ok(height)
}

//! The part of `agent check` that is about starting from a snapshot.

use anyhow::{Context, Result};
use porthole_board::BoardKind;
use porthole_ledger::{Position, Snapshot};
use porthole_proof::Scheme;
use porthole_store::{Error, Store};

use crate::config::Config;
use crate::finding::{Outcome, unless_warned};
use crate::late_start::{Unconfirmed, check_importable};

/// An agent that has no need of block 0.
pub(crate) enum LateStart {
    /// Its store is empty, and will be filled from this.
    Pending(Box<Snapshot>),
    Made(Box<Store>),
}

impl LateStart {
    /// `None` if the store has every block, or will fetch them all.
    pub(crate) fn of(config: &Config) -> Result<Option<Self>> {
        let (settings, parameters) = (&config.settings.snapshot, &config.trust.parameters);
        if settings.is_none() && parameters.scheme() != Scheme::OrderedSha256 {
            return Ok(None);
        }
        let stored = config.secret().and_then(|secret| {
            match Store::read_only(config.store_folder(), parameters, secret.as_ref()) {
                Err(Error::NoStore { .. }) => Ok(None),
                Ok(store) if store.tip()?.0 == 0 => Ok(None),
                store => Ok(Some(store?)),
            }
        });
        match (stored, settings) {
            (Ok(Some(store)), _) => Ok((store.start()? > 1).then(|| Self::Made(store.into()))),
            // Other checks say what is wrong with the store or the secret.
            (_, None) => Ok(None),
            (Err(error), Some(_)) => Err(error),
            (Ok(None), Some(settings)) => {
                let snapshot =
                    Snapshot::open(&settings.folder).with_context(|| config.blame("[snapshot]"))?;
                check_importable(&snapshot, parameters)?;
                Ok(Some(Self::Pending(snapshot.into())))
            }
        }
    }

    /// Where the agent will go on from.
    pub(crate) fn position(&self) -> Result<Position> {
        Ok(match self {
            Self::Pending(snapshot) => snapshot.position(),
            Self::Made(store) => store.tip().map(|(height, hash)| Position::at(height, hash))?,
        })
    }

    pub(crate) fn check(&self, config: &Config) -> Outcome {
        const WAITS: &str = "the agent signs nothing until another member has signed a digest that \
                             it leads to, unless the board is empty or `snapshot.digest` is set";
        let (found, height, waits) = match self {
            Self::Pending(snapshot) => {
                snapshot.check(|_| {})?;
                let has_digest =
                    config.settings.snapshot.as_ref().is_some_and(|it| it.digest.is_some());
                (
                    "it is sound, and the store will start from it".into(),
                    snapshot.height(),
                    !has_digest,
                )
            }
            Self::Made(store) => {
                let found = format!(
                    "the store started from it, with the digest {}",
                    store.digest(store.start()?)?
                );
                let unconfirmed = Unconfirmed::of(config, store)?;
                (found, store.start()?, unconfirmed.is_some_and(|it| !it.is_vouched_for))
            }
        };
        let chained = (config.trust.board_kind == BoardKind::Chained).then(|| {
            format!("on this board the agent endorses nothing in a segment that began below height {height}")
        });
        let warnings = waits.then(|| WAITS.to_owned()).into_iter().chain(chained);
        Ok(unless_warned(format!("at height {height}: {found}"), warnings))
    }
}

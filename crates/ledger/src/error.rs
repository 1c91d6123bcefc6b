//! Why a ledger could not be read.

use std::path::Path;

use porthole_files::printable;
use porthole_proof::LedgerId;

/// Why a ledger could not be read. The message is complete, and safe to print.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or folder could not be read at all.
    #[error("{0}")]
    Unreadable(String),
    /// A block is cut short or missing. Files that are still being written look like this.
    #[error("{0}")]
    Incomplete(String),
    /// A block failed a check.
    #[error("{0}")]
    Invalid(String),
    /// The source holds a ledger other than the one to follow.
    #[error("{origin} holds the ledger {found}, not {expected}; check the [ledger] settings")]
    OtherLedger {
        /// The path or the peer.
        origin: String,
        /// The ledger to follow.
        expected: Box<LedgerId>,
        /// The ledger that is there.
        found: Box<LedgerId>,
    },
    /// A setting is missing, contradicts another, or names a file that cannot be used.
    #[error("`ledger.{name}`: {cause}")]
    Setting {
        /// Its name within the `[ledger]` table.
        name: &'static str,
        /// What is wrong with it.
        cause: String,
    },
    /// No peer can serve. The message gives each peer's reason, and the remedy.
    #[error("{0}")]
    Peers(String),
    /// The only peers that answer a probe joined from a snapshot. They cannot show which ledger
    /// they hold, and can serve only a store that has every block below `first_block`.
    #[error(
        "{origin} joined the channel from a snapshot, and holds neither block 0 nor any other \
         below block {first_block}"
    )]
    Snapshot {
        /// The peer whose blocks go back furthest.
        origin: String,
        /// The channel that it was asked for.
        channel: String,
        /// The first block that it can serve.
        first_block: u64,
        /// Its height.
        height: u64,
    },
}

impl Error {
    pub(crate) fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::Unreadable(format!("{}: {cause}", shown(path)))
    }
}

/// A path for a message. Whoever fills a folder chooses the names in it.
pub(crate) fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

pub(crate) fn check_ledger(
    expected: &LedgerId,
    found: &LedgerId,
    origin: &str,
) -> Result<(), Error> {
    if expected == found {
        return Ok(());
    }
    let (expected, found) = (Box::new(expected.clone()), Box::new(found.clone()));
    Err(Error::OtherLedger { origin: origin.to_owned(), expected, found })
}

//! Which ledger a source holds.

use porthole_proof::LedgerId;

use crate::Error;

/// What a source holds now.
#[derive(Clone, Debug)]
pub struct Probe {
    /// Which ledger.
    pub ledger: LedgerId,
    /// How many blocks.
    pub height: u64,
}

pub(super) fn check_ledger(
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

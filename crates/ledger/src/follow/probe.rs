//! Which ledger a source holds.

use porthole_proof::LedgerId;

/// What a source holds now.
#[derive(Clone, Debug)]
pub struct Probe {
    /// Which ledger.
    pub ledger: LedgerId,
    /// How many blocks.
    pub height: u64,
}

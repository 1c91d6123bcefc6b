//! Turns an open proof of absence into a hiding one.

use crate::evidence::Evidence;
use crate::outcome::InvalidProof;
use crate::rsa::{Claim, HidingAbsence, Proof};

/// Why a proof of absence could not be hidden.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CannotHide {
    /// The proof cannot hold under any digest.
    #[error(transparent)]
    Proof(#[from] InvalidProof),
    /// Its witness cannot hold, or there is no randomness to mask it with.
    #[error(transparent)]
    Witness(#[from] porthole_accumulator::CannotHide),
}

impl Evidence {
    /// What `proof` shows, in the form for a client that may not read the whole ledger. It needs
    /// the `prover` feature.
    ///
    /// Absence becomes [`Evidence::Hiding`], which differs each time. Presence has nothing to hide,
    /// and stays as it is. Either verifies exactly when `proof` does.
    pub fn hiding(proof: Proof) -> Result<Self, CannotHide> {
        match &proof.claim {
            Claim::Present(_) => Ok(Self::Open(proof)),
            Claim::Absent(absence) => HidingAbsence::new(&proof, absence).map(Self::Hiding),
        }
    }
}

//! What a pass decides.

use porthole_board::chained::{Attestation, ConflictReport, Statement};

/// What a member owes the board. Nothing in it is signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// A dispute that keeps clients from a false view, or backs the one that does.
    Dispute(ConflictReport),
    /// A new view, an endorsement or a heartbeat.
    Attest(Attestation),
    /// A dispute of a false view that is tainted already, to put its publisher on record.
    Accuse(ConflictReport),
}

impl Duty {
    /// What to sign.
    pub fn statement(self) -> Statement {
        match self {
            Self::Attest(attestation) => Statement::Attestation(attestation),
            Self::Dispute(report) | Self::Accuse(report) => Statement::Conflict(report),
        }
    }
}

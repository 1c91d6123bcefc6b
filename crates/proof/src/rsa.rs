//! The `rsa2048-sha256` scheme: buckets of RSA accumulators, joined by a SHA-256 tree.

mod hiding;
mod proof;
pub mod tree;
mod written;

#[cfg(feature = "prover")]
pub use hiding::CannotHide;
pub use hiding::HidingAbsence;
pub use proof::{Absence, Claim, Presence, Proof};

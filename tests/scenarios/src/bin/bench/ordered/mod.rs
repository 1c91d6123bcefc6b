//! The ordered scheme, and two other authenticated stores beside it.

#[path = "../../../../../../crates/store/benches/measure/baseline.rs"]
mod baseline;
pub(crate) mod command;
pub(crate) mod ledger;
pub(crate) mod peers;
pub(crate) mod plot;
pub(crate) mod proofs;
pub(crate) mod queries;
pub(crate) mod table;
pub(crate) mod writes;

use anyhow::Result;

/// The outcome of `work`, and B in writes a second. A shared machine's speed drifts, so B is taken
/// on both sides.
pub(crate) fn beside_baseline<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let before = baseline::seconds_a_write();
    let outcome = work()?;
    Ok((outcome, 1.0 / before.midpoint(baseline::seconds_a_write())))
}

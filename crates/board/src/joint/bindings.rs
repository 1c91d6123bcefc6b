//! Bindings generated from the compiled contract, and their plain forms. `make artifacts` refreshes
//! their input.

use alloy_sol_types::{SolInterface, sol};
use porthole_proof::Hash;

pub(crate) use self::JointLedgerState as abi;
use super::model::{Cutoff, JointView, Record};
use crate::Segment;
use crate::state::bounded;

sol!(JointLedgerState, "artifacts/JointLedgerState.json");

pub(super) fn record(record: abi::Record) -> Record {
    Record {
        index: record.index,
        segment: record.segment,
        view: JointView {
            epoch: record.epoch,
            height: record.height,
            digest: Hash(record.digest.0),
        },
        signers: record.signers,
        current_at: record.currentAt,
        block: record.blockNumber,
        published_at: record.timestamp,
        voided: record.voided,
    }
}

pub(super) fn segment(id: u32, segment: abi::Segment) -> Segment {
    let first_disputed = Some(segment.taintedFrom).filter(|&index| index != u32::MAX);
    Segment { id, first: segment.first, end: segment.end, first_disputed, seed: Hash::default() }
}

pub(super) fn cutoff(cutoff: Cutoff) -> abi::Cutoff {
    abi::Cutoff { blockNumber: cutoff.block, timestamp: cutoff.timestamp }
}

/// One of the errors that the chained board lacks, in words, and its name.
pub(crate) fn explain(data: &[u8]) -> Option<(String, &'static str)> {
    use abi::JointLedgerStateErrors as Reverted;

    let error = Reverted::abi_decode_with_config(data, bounded()).ok()?;
    let words = match &error {
        Reverted::StaleEpoch(_) => "the committee has changed or resumed since",
        Reverted::NotNewer(_) => "another certificate got in first",
        Reverted::TooFewSigners(_) => "a certificate needs more than half of the members",
        Reverted::NotTheRoster(_) => "the signers are not this board's members",
        Reverted::ViewMismatch(_) => "the record is now of another view",
        Reverted::SignedByReporter(_) => "this key signed that view itself",
        _ => "the board refused",
    };
    Some((words.into(), Reverted::name_by_selector(error.selector())?))
}

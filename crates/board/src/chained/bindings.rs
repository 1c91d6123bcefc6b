//! Bindings generated from the compiled contract, and their plain forms. `make artifacts` refreshes
//! their input.

use alloy_sol_types::{SolInterface, sol};
use porthole_proof::Hash;

pub(crate) use self::LedgerState as abi;
use crate::state::bounded;
use crate::{CurrencyClaim, Dispute, Objection, Progress, Segment, View};

sol!(LedgerState, "artifacts/LedgerState.json");

/// `Segment.taintedFrom` of a segment that nobody has disputed.
const UNTAINTED: u32 = u32::MAX;
const DIGEST_DISPUTE: u8 = 0;
const ROLLING_HASH_DISPUTE: u8 = 1;

pub(super) fn view(index: u32, view: abi::View) -> View {
    View {
        index,
        segment: view.segment,
        height: view.height,
        digest: Hash(view.digest.0),
        rolling_hash: Hash(view.rollingHash.0),
        block: view.blockNumber,
        published_at: view.timestamp,
    }
}

pub(super) fn segment(id: u32, segment: abi::Segment) -> Segment {
    Segment {
        id,
        first: segment.first,
        end: segment.end,
        first_disputed: Some(segment.taintedFrom).filter(|&index| index != UNTAINTED),
        seed: Hash(segment.seed.0),
    }
}

pub(super) fn progress(progress: abi::Progress) -> Progress {
    let used = progress.claims.into_iter().filter(|claim| claim.currentAt != 0);
    Progress {
        endorsed: progress.endorsedEnd.checked_sub(1),
        claims: used
            .map(|claim| CurrencyClaim { view: claim.viewIndex, current_at: claim.currentAt })
            .collect(),
    }
}

pub(super) fn dispute(dispute: abi::Dispute) -> Dispute {
    let claimed = Hash(dispute.claimed.0);
    Dispute {
        view: dispute.viewIndex,
        reporter: dispute.reporter,
        objection: match dispute.kind {
            DIGEST_DISPUTE => Objection::Digest(claimed),
            ROLLING_HASH_DISPUTE => Objection::RollingHash(claimed),
            _ => Objection::NoSuchHeight,
        },
        block: dispute.blockNumber,
    }
}

/// One of the board's errors in words, and its name.
pub(crate) fn explain(data: &[u8]) -> Option<(String, &'static str)> {
    use abi::LedgerStateErrors as Reverted;

    let error = Reverted::abi_decode_with_config(data, bounded()).ok()?;
    let words = match &error {
        Reverted::BadSignature(_) => "the signature is not valid".into(),
        Reverted::ZeroHeight(_) | Reverted::ZeroDigest(_) => "a view cannot be all zeros".into(),
        Reverted::StaleSegment(_) => "the board has been resumed since".into(),
        Reverted::StaleBasis(_) | Reverted::StaleHeight(_) => "another view got in first".into(),
        Reverted::Halted(_) => "a dispute has halted the board".into(),
        Reverted::NotHalted(_) => "the board is not halted".into(),
        Reverted::AlreadyDisputed(_) => "this key has already disputed that view".into(),
        Reverted::NoViewAtHeight(error) => {
            format!("segment {} has no view at height {}", error.segment, error.height)
        }
        Reverted::ViewDigestMismatch(_) => "the view at that height has changed".into(),
        Reverted::NoConflict(_) => "that is the digest which the view has".into(),
        Reverted::PublishedAfterLeaving(_) => {
            "this key left the committee before that view was published".into()
        }
        Reverted::UnknownView(error) => format!("there is no view {}", error.index),
        Reverted::UnknownSegment(error) => format!("there is no segment {}", error.id),
        _ => "the board refused".into(),
    };
    Some((words, Reverted::name_by_selector(error.selector())?))
}

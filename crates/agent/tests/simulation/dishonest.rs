//! Members who collude, and sign whatever might fool a client or provoke the honest one.

use alloy_primitives::B256;
use porthole_board::abi::Attestation;
use porthole_board::abi::ManagementCommittee::{approveCall, executeCall, proposeResumeCall};
use porthole_board::{Attester, Board, Error, Order, rolling_hash};
use rand::Rng;
use rand::rngs::StdRng;

use crate::chain::{Block, Transaction};
use crate::honest::true_digest;

/// One move by all of `gang` together.
pub(crate) async fn scheme(
    gang: &[Attester],
    board: &Board<'_, Block>,
    tip: u64,
    rng: &mut StdRng,
) -> Result<Vec<Transaction>, Error> {
    let id = board.current_segment().await?;
    let segment = board.segment(id).await?;
    if segment.is_disputed() {
        return resume(gang, board, id).await;
    }
    let head = board.head(&segment).await?;
    let (head_height, head_hash) =
        head.as_ref().map_or((0, segment.seed), |head| (head.height, head.rollingHash));
    let (next, lie) = (head_height.saturating_add(rng.gen_range(1..6)), B256::new(rng.r#gen()));
    let attestation = |height, digest, basis| Attestation {
        segment: id,
        height,
        digest,
        rollingHash: rolling_hash(basis, height, digest),
        basis,
        // Whatever they sign, they say is current.
        currentAt: u64::MAX,
    };
    let attestation = match (rng.gen_range(0..24), head) {
        (0..3, _) => attestation(next, lie, head_hash),
        (3, _) => attestation(next, true_digest(head_height), head_hash),
        (4, _) => attestation(next.saturating_add(1 << 40), lie, head_hash),
        (5, Some(head)) => {
            return send_all(gang, |member| {
                member.dispute(id, head.height, head.digest, Some(lie))
            });
        }
        (6, _) => {
            Attestation { rollingHash: lie, ..attestation(next, true_digest(next), head_hash) }
        }
        (7..14, _) if next <= tip => attestation(next, true_digest(next), head_hash),
        (_, None) => return Ok(Vec::new()),
        (_, Some(head)) => {
            let basis = match segment.end - segment.first {
                1 => segment.seed,
                _ => board.view(segment.end - 2).await?.rollingHash,
            };
            attestation(head.height, head.digest, basis)
        }
    };
    send_all(gang, |member| member.attest(attestation.clone()))
}

fn send_all(
    gang: &[Attester],
    order: impl Fn(&Attester) -> Result<Order, Error>,
) -> Result<Vec<Transaction>, Error> {
    gang.iter()
        .map(|member| Ok(Transaction { from: member.account(), order: order(member)? }))
        .collect()
}

/// As a majority they can resume at will, which leaves false views behind in closed segments.
async fn resume(
    gang: &[Attester],
    board: &Board<'_, Block>,
    segment: u32,
) -> Result<Vec<Transaction>, Error> {
    let committee = board.committee().await?;
    let (id, address) = (committee.proposal_count().await?, committee.address());
    let mut steps = send_all(&gang[..1], |_| {
        Ok(Order::call(address, &proposeResumeCall { segment }, "propose"))
    })?;
    steps.extend(send_all(&gang[1..], |_| {
        Ok(Order::call(address, &approveCall { id }, "approve"))
    })?);
    steps.extend(send_all(&gang[..1], |_| {
        Ok(Order::call(address, &executeCall { id }, "execute"))
    })?);
    Ok(steps)
}

//! Members who collude, and sign whatever might fool a client or provoke the honest ones.

use porthole_board::chained::{Attestation, ConflictReport, Statement};
use porthole_board::{Board, Error, Segment};
use porthole_proof::Hash;
use rand::Rng;
use rand::rngs::StdRng;

use crate::chain::Block;
use crate::honest::true_digest;

/// What they all sign next, in a `segment` that is not halted.
pub(crate) async fn scheme(
    board: &Board<'_, Block>,
    segment: &Segment,
    tip: u64,
    rng: &mut StdRng,
) -> Result<Option<Statement>, Error> {
    let head = board.head(segment).await?;
    let (head_height, head_hash) =
        head.map_or((0, segment.seed), |head| (head.height, head.rolling_hash));
    let (next, lie) = (head_height.saturating_add(rng.gen_range(1..6)), Hash(rng.r#gen()));
    // Whatever they sign, they say is current.
    let attestation = |height, digest, basis| Attestation {
        current_at: Some(u64::MAX),
        ..Attestation::new(segment.id, height, digest, basis)
    };
    Ok(Some(Statement::Attestation(match (rng.gen_range(0..24), head) {
        (0..3, _) => attestation(next, lie, head_hash),
        (3, _) => attestation(next, true_digest(head_height), head_hash),
        (4, _) => attestation(next.saturating_add(1 << 40), lie, head_hash),
        (5, Some(head)) => {
            return Ok(Some(Statement::Conflict(ConflictReport::new(&head, Some(lie)))));
        }
        (6, _) => {
            Attestation { rolling_hash: lie, ..attestation(next, true_digest(next), head_hash) }
        }
        (7..14, _) if next <= tip => attestation(next, true_digest(next), head_hash),
        (_, None) => return Ok(None),
        (kind, Some(head)) => {
            // A new key may endorse only the oldest view, to draw clients back to it.
            let view = if kind < 17 { board.view(segment.first).await? } else { head };
            let basis = match view.index == segment.first {
                true => segment.seed,
                false => board.view(view.index - 1).await?.rolling_hash,
            };
            attestation(view.height, view.digest, basis)
        }
    })))
}

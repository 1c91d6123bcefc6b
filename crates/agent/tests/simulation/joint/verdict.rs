//! What must hold once a schedule has calmed down.

use std::time::Duration;

use porthole_board::Objection;

use super::reader::is_true;
use super::tally::Event;
use super::world::{CALM_STEP, World};
use crate::founding::HEARTBEAT;

/// Nobody has disputed anything, and a default client gets the tip, about a heartbeat old at most.
pub(super) async fn check_undisputed_and_fresh(world: &World<'_>) {
    let (seed, max_age) = (world.seed, Duration::from_secs(HEARTBEAT + 2 * CALM_STEP));
    let disputes = world.board().common().recent_disputes().await.expect("a readable board");
    assert_eq!(disputes, [], "seed {seed}");
    let view = world.read_honestly(None, Some(max_age)).await;
    let view = view.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    assert_eq!(view.height, world.tip, "seed {seed}");
}

/// Every false record has been dealt with, and only false ones have been disputed.
pub(super) async fn check_disputes(world: &mut World<'_>) {
    let (board, seed, mut events) = (world.board(), world.seed, Vec::new());
    let (common, mut disputed) = (board.common(), Vec::new());
    for dispute in common.recent_disputes().await.expect("a readable board") {
        let view = board.record(dispute.view).await.expect("a record").view;
        assert!(!is_true(view, world.tip), "seed {seed}: a false dispute: {dispute:?}");
        disputed.push(view);
        events.push(match dispute.objection {
            Objection::NoSuchHeight => Event::HeightDisputed,
            _ => Event::DigestDisputed,
        });
    }
    let current = common.current_segment().await.expect("a segment");
    for index in 0..current.end {
        let record = board.record(index).await.expect("a record");
        if is_true(record.view, world.tip) {
            continue;
        }
        let segment = common.segment(record.segment).await.expect("a segment");
        assert!(segment.first_disputed.is_some(), "seed {seed}: the false record {index} stands");
        // An agent stops watching a record of a closed segment once it has seen it disputed.
        let may_be_forgotten = world.undone.dispute && segment.id != current.id;
        assert!(
            disputed.contains(&record.view) || may_be_forgotten,
            "seed {seed}: the view of the false record {index} has no dispute of its own"
        );
        events.push(Event::FalseRecord);
    }
    events.into_iter().for_each(|event| world.tally.count(event));
}

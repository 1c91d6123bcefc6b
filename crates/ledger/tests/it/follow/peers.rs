//! Following peers that work, or that fail in ways that pass.

use std::sync::Arc;

use porthole_fake_peer::protos::Block;
use porthole_fake_peer::{Behaviour, KeyKind, Organisation, Peer, Queries, Recording};

use super::{Expected, fault_with, final_error, fresh_tip, in_time, source};
use crate::assert_mentions;
use crate::build::{Ledger, transaction, write};

pub(super) const ALL_QUERIES: [Queries; 4] =
    [Queries::Answered, Queries::OnlyInChannel, Queries::Denied, Queries::NoService];

/// Peers of one organisation that replay `trade`.
pub(super) fn trade<const N: usize>(behaviours: [Behaviour; N]) -> (Expected, [Peer; N]) {
    let (recording, organisation) = (Recording::trade(), Arc::new(Organisation::generate()));
    let blocks = Block::read_all(&recording.path("blocks"));
    let peers = behaviours.map(|each| Peer::start(blocks.clone(), organisation.clone(), each));
    (Expected::of(&recording.path("blocks")), peers)
}

pub(super) fn at_height(height: u64) -> Behaviour {
    Behaviour { height: Some(height), ..Behaviour::default() }
}

#[tokio::test]
async fn blocks_arrive_as_they_are_committed() {
    let edge = Recording::edge();
    let expected = Expected::of(&edge.path("blocks"));
    let peer = Peer::replay(&edge.path("blocks"), Behaviour { mutual_tls: true, ..at_height(10) });
    let probe = source(&peer.ledger_toml()).probe().await.unwrap();
    assert_eq!((&probe.ledger, probe.height), (&expected.ledger, 10));

    let mut follower = expected.follow(&peer.ledger_toml(), 0);
    expected.receive(&mut follower, 0..10).await;
    assert_eq!(fresh_tip(&mut follower).await.height, 10);
    peer.release(64);
    // The tip moves although nobody takes the blocks.
    assert_eq!(fresh_tip(&mut follower).await.height, 64);
    expected.receive(&mut follower, 10..64).await;

    drop(follower.blocks);
    in_time(follower.status.wait_for(|_| false)).await.unwrap_err();
}

#[tokio::test]
async fn every_kind_of_key_signs_as_a_peer_demands() {
    let (_, [peer]) = trade([Behaviour::default()]);
    // A probe signs twice, and half of all ECDSA signatures start out with a high S.
    let kinds =
        [(KeyKind::P256, 16), (KeyKind::P256Sec1, 1), (KeyKind::P384, 6), (KeyKind::Ed25519, 1)];
    for (kind, probes) in kinds {
        let source = source(&peer.ledger_toml_as(&peer.organisation().enrol(kind)));
        for _ in 0..probes {
            assert_eq!(source.probe().await.map(|probe| probe.height), Ok(48), "{kind:?}");
        }
    }
}

#[tokio::test]
async fn a_dropped_connection_resumes_at_the_right_block() {
    let (expected, [peer]) = trade([Behaviour { drop_after: Some(12), ..Behaviour::default() }]);
    expected.receive(&mut expected.follow(&peer.ledger_toml(), 5), 5..48).await;
    let starts = peer.stream_starts().borrow().clone();
    assert!(starts[0] == 5 && starts.len() >= 4, "{starts:?}");
}

#[tokio::test]
async fn an_outage_shows_as_a_fault_and_an_old_tip_until_it_ends() {
    let (expected, [peer]) = trade([at_height(20)]);
    let mut follower = expected.follow(&peer.ledger_toml(), 20);
    fresh_tip(&mut follower).await;
    peer.change(|behaviour| *behaviour = Behaviour { down: true, ..at_height(20) });
    let status = fault_with(&mut follower, "peer 127.0.0.1:").await;
    assert_eq!(status.tip.unwrap().height, 20);

    peer.change(|behaviour| *behaviour = Behaviour::default());
    expected.receive(&mut follower, 20..48).await;
    assert_eq!(fresh_tip(&mut follower).await.height, 48);
}

#[tokio::test]
async fn a_lagging_peer_is_waited_for_and_gives_no_tip() {
    let (expected, [peer]) = trade([at_height(10)]);
    let mut follower = expected.follow(&peer.ledger_toml(), 30);
    assert!(fault_with(&mut follower, "has not reached height 30").await.tip.is_none());
    peer.release(48);
    expected.receive(&mut follower, 30..48).await;
}

#[tokio::test]
async fn a_stalled_stream_is_reopened() {
    let (expected, [peer]) = trade([Behaviour { stall_at: Some(7), ..Behaviour::default() }]);
    let mut follower = expected.follow(&peer.ledger_toml(), 0);
    in_time(peer.stream_starts().wait_for(|starts| starts.contains(&7))).await.unwrap();
    peer.change(|behaviour| behaviour.stall_at = None);
    expected.receive(&mut follower, 0..48).await;
}

#[tokio::test]
async fn other_peers_take_over_from_those_that_cannot_serve() {
    let (expected, [evicted, lagging, late]) = trade([
        Behaviour { evicted: true, ..Behaviour::default() },
        at_height(20),
        Behaviour { first_block: 20, ..at_height(40) },
    ]);
    let settings = evicted.ledger_toml() + &lagging.peer_toml() + &late.peer_toml();
    assert_eq!(source(&settings).probe().await.unwrap().height, 20);

    let mut follower = expected.follow(&settings, 0);
    expected.receive(&mut follower, 0..40).await;
    assert_eq!(fresh_tip(&mut follower).await.height, 40);

    late.change(|behaviour| behaviour.down = true);
    fault_with(&mut follower, "behind").await;
    lagging.release(48);
    expected.receive(&mut follower, 40..48).await;
}

#[tokio::test]
async fn large_blocks_pass_up_to_the_limit() {
    let ledger = Ledger::new()
        .then_valid(transaction("big", "cc", &write("k", vec![7; 5 << 20])))
        .then_valid(transaction("small", "cc", &write("k", "v")));
    let blocks = ledger.read().unwrap();
    let peer = Peer::start(ledger.0, Arc::new(Organisation::generate()), Behaviour::default());
    let settings = peer.ledger_toml();
    let expected = Expected { ledger: source(&settings).probe().await.unwrap().ledger, blocks };
    expected.receive(&mut expected.follow(&settings, 0), 0..3).await;

    let limited = settings.replace("[ledger]", "[ledger]\nmax_block_mib = 4");
    let error = final_error(&mut expected.follow(&limited, 1)).await;
    assert_mentions(error, &["block 1 is larger than the limit of 4 MiB", "`max_block_mib`"]);
}

//! What it costs to learn a peer's height, and that the cheap ways give the right one.

use std::sync::Arc;

use porthole_fake_peer::{Behaviour, Organisation, Peer, Queries};
use porthole_ledger::Follower;
use porthole_proof::Hash;

use super::peers::{ALL_QUERIES, at_height, trade};
use super::{Expected, fault_with, final_error, fresh_tip, source, status_when};
use crate::assert_mentions;
use crate::build::{Ledger, transaction, write};

/// At the default interval of two seconds.
const POLLS_A_DAY: u64 = 43_200;
/// The sockets do not show TCP's and IP's own headers: a real peer takes up to ten packets a poll.
const PACKET_HEADERS: u64 = 10 * 52;

fn quick(settings: String) -> String {
    settings.replace("100ms", "10ms")
}

/// A Fabric 2 peer whose newest block has 2 MB.
async fn peer_with_a_large_block(behaviour: Behaviour) -> (Expected, Peer) {
    let ledger = Ledger::new().then_valid(transaction("big", "cc", &write("k", vec![7; 2 << 20])));
    let blocks = ledger.read().unwrap();
    let behaviour = Behaviour { whole_blocks: true, ..behaviour };
    let peer = Peer::start(ledger.0, Arc::new(Organisation::generate()), behaviour);
    (Expected { ledger: source(&peer.ledger_toml()).probe().await.unwrap().ledger, blocks }, peer)
}

/// Sees every tip, since the follower shares this thread.
async fn polls(follower: &mut Follower, count: u64) {
    for _ in 0..count {
        let last = follower.status.borrow().tip.unwrap().at;
        status_when(follower, |status| status.tip.unwrap().at != last).await;
    }
}

#[tokio::test]
async fn an_idle_channel_costs_under_100_mb_a_day_whatever_the_peer_allows() {
    // Enough to take in a new try at a query that was refused.
    const POLLS: u64 = 320;
    for queries in ALL_QUERIES {
        let behaviour = Behaviour { queries, mutual_tls: true, ..Behaviour::default() };
        let (expected, peer) = peer_with_a_large_block(behaviour).await;
        let mut follower = expected.follow(&quick(peer.ledger_toml()), 0);
        expected.receive(&mut follower, 0..2).await;
        fresh_tip(&mut follower).await;

        let before = peer.traffic();
        polls(&mut follower, POLLS).await;
        let a_day = ((peer.traffic() - before) / POLLS + PACKET_HEADERS) * POLLS_A_DAY;
        assert!((40_000_000..100_000_000).contains(&a_day), "{queries:?}: {a_day} bytes a day");
        assert_eq!(fresh_tip(&mut follower).await.height, 2);
    }
}

#[tokio::test]
async fn every_way_of_asking_follows_the_height_up_and_down() {
    for queries in ALL_QUERIES {
        let (expected, [peer]) = trade([Behaviour { queries, ..at_height(5) }]);
        let mut follower = expected.follow(&quick(peer.ledger_toml()), 0);
        for height in [5, 5, 6, 7, 9, 20, 21, 21, 40, 40] {
            peer.release(height);
            assert_eq!(fresh_tip(&mut follower).await.height, height, "{queries:?}");
        }
        // The connection outlives the reset, as it would through a proxy.
        peer.release(10);
        fault_with(&mut follower, "behind, at height 10").await;
        peer.release(40);
        fresh_tip(&mut follower).await;
        peer.change(|behaviour| behaviour.unjoined = true);
        fault_with(&mut follower, "status 404").await;
    }
}

#[tokio::test]
async fn polling_goes_on_when_queries_stop_being_answered() {
    let (expected, [peer]) = trade([at_height(5)]);
    let mut follower = expected.follow(&quick(peer.ledger_toml()), 0);
    fresh_tip(&mut follower).await;
    peer.change(|behaviour| *behaviour = Behaviour { queries: Queries::Denied, ..at_height(9) });
    assert_eq!(fresh_tip(&mut follower).await.height, 9);
}

#[tokio::test]
async fn an_idle_peer_that_joined_from_a_snapshot_gives_a_tip_if_its_history_is_the_same() {
    for queries in [Queries::Answered, Queries::OnlyInChannel] {
        let (mut expected, [peer]) =
            trade([Behaviour { first_block: 20, queries, ..at_height(20) }]);
        let settings = quick(peer.ledger_toml());
        let mut follower = expected.follow(&settings, 20);
        assert_eq!(fresh_tip(&mut follower).await.height, 20);
        polls(&mut follower, 20).await;
        assert_eq!(follower.status.borrow().fault, None);
        assert_mentions(final_error(&mut expected.follow(&settings, 19)).await, &["snapshot"]);

        let hash = std::mem::replace(&mut expected.blocks[19].hash, Hash::of("another history"));
        let mut forked = expected.follow(&settings, 20);
        assert_mentions(final_error(&mut forked).await, &[&hash.to_string(), "forked"]);
        assert!(forked.status.borrow().tip.is_none());

        peer.release(22);
        expected.receive(&mut follower, 20..22).await;
    }
}

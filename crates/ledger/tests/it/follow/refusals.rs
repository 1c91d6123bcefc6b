//! Each way in which a peer can refuse has its own message.

use porthole_fake_peer::protos::Block;
use porthole_fake_peer::{Behaviour, KeyKind, Organisation, Peer, Recording};
use porthole_ledger::Error;
use porthole_proof::Hash;

use super::peers::{ALL_QUERIES, at_height, trade};
use super::{Expected, fault_with, final_error, source};
use crate::assert_mentions;

async fn probe_error(settings: &str) -> Error {
    source(settings).probe().await.unwrap_err()
}

/// The set-up check reports it, and following ends with it.
async fn assert_lasting(expected: &Expected, settings: &str, parts: &[&str]) {
    assert_mentions(probe_error(settings).await, parts);
    assert_mentions(final_error(&mut expected.follow(settings, 0)).await, parts);
}

#[tokio::test]
async fn not_a_reader() {
    let (expected, [peer]) = trade([Behaviour::default()]);
    let stranger = Organisation::generate();
    let settings = peer.ledger_toml_as(&stranger.enrol(KeyKind::P256));
    assert_mentions(probe_error(&settings).await, &["not a reader", "`msp_id`"]);
    assert!(fault_with(&mut expected.follow(&settings, 0), "not a reader").await.tip.is_none());
}

#[tokio::test]
async fn a_peer_that_replays_the_channel_from_before_this_organisation_is_waited_for() {
    for queries in ALL_QUERIES {
        let at_height = |height| Behaviour { queries, ..at_height(height) };
        let (expected, [peer]) = trade([at_height(30)]);
        let mut follower = expected.follow(&peer.ledger_toml(), 0);
        expected.receive(&mut follower, 0..30).await;

        peer.change(|behaviour| behaviour.down = true);
        fault_with(&mut follower, "peer 127.0.0.1:").await;
        peer.change(|behaviour| *behaviour = Behaviour { evicted: true, ..at_height(3) });
        let status = fault_with(&mut follower, "status 403").await;
        assert_mentions(status.fault.unwrap(), &["replaying", "`peer node reset`", "waits"]);
        peer.change(|behaviour| *behaviour = at_height(20));
        fault_with(&mut follower, "has not reached height 30").await;
        peer.release(48);
        expected.receive(&mut follower, 30..48).await;
    }
}

#[tokio::test]
async fn a_refusal_in_mid_stream_is_waited_out() {
    let (expected, [peer]) = trade([at_height(3)]);
    let mut follower = expected.follow(&peer.ledger_toml(), 0);
    expected.receive(&mut follower, 0..3).await;
    peer.change(|behaviour| *behaviour = Behaviour { evicted: true, ..at_height(4) });
    fault_with(&mut follower, "not a reader").await;
    peer.change(|behaviour| behaviour.evicted = false);
    expected.receive(&mut follower, 3..4).await;
}

#[tokio::test]
async fn a_peer_that_has_not_joined_yet_is_waited_for() {
    let wholly = ALL_QUERIES.map(|queries| Behaviour { unjoined: true, queries, ..at_height(48) });
    let partly = Behaviour { deliver_unjoined: true, ..Behaviour::default() };
    for (behaviour, next) in wholly.into_iter().chain([partly]).zip([0, 5, 0, 5, 0]) {
        let (expected, [peer]) = trade([behaviour]);
        let mut follower = expected.follow(&peer.ledger_toml(), next);
        let status = fault_with(&mut follower, "status 404").await;
        assert_mentions(status.fault.unwrap(), &["has not joined it yet", "waits"]);
        assert!(status.tip.is_none());
        peer.change(|behaviour| (behaviour.unjoined, behaviour.deliver_unjoined) = (false, false));
        expected.receive(&mut follower, next..48).await;
    }
}

#[tokio::test]
async fn an_expired_certificate() {
    let (expected, [peer]) = trade([Behaviour::default()]);
    let settings = peer.ledger_toml_as(&peer.organisation().enrol_until(KeyKind::P256, 2001));
    let expiry = humantime::parse_rfc3339("2001-01-01T00:00:00Z").ok();
    assert_eq!(source(&settings).certificate_expiry(), expiry);
    assert_lasting(&expected, &settings, &["expired at 2001-01-01", "renew"]).await;
}

#[tokio::test]
async fn clock_skew_is_waited_out() {
    let (expected, [peer]) = trade([Behaviour { clock_offset: 3600, ..Behaviour::default() }]);
    let mut follower = expected.follow(&peer.ledger_toml(), 0);
    assert!(fault_with(&mut follower, "clock skew").await.tip.is_none());
    peer.change(|behaviour| behaviour.clock_offset = 0);
    expected.receive(&mut follower, 0..48).await;
}

#[tokio::test]
async fn an_unknown_channel() {
    let (expected, _) = trade([]);
    let peer = Peer::replay(&Recording::edge().path("blocks"), Behaviour::default());
    let error = final_error(&mut expected.follow(&peer.ledger_toml(), 0)).await;
    assert_mentions(error, &["`ledger.channel`", "edge", "fabric:trade"]);

    let settings = peer.ledger_toml().replace("\"edge\"", "\"trade\"");
    assert_mentions(probe_error(&settings).await, &["does not know the channel \"trade\""]);
}

#[tokio::test]
async fn a_peer_that_joined_from_a_snapshot_serves_only_those_who_are_past_it() {
    for queries in ALL_QUERIES {
        let (expected, [peer]) = trade([Behaviour { first_block: 20, queries, ..at_height(48) }]);
        let settings = peer.ledger_toml();
        let error = probe_error(&settings).await;
        assert!(matches!(error, Error::Snapshot { first_block: 20, height: 48, .. }), "{error}");
        for next in [0, 19] {
            let error = final_error(&mut expected.follow(&settings, next)).await;
            assert_mentions(error, &["snapshot", &format!("block {next}"), "add a peer"]);
        }
        expected.receive(&mut expected.follow(&settings, 20), 20..48).await;
    }
}

#[tokio::test]
async fn another_ledger_of_the_same_name() {
    let (mut expected, [peer]) = trade([Behaviour::default()]);
    expected.ledger.genesis_hash = Hash::of("another network");
    for next in [0, 30] {
        let mut follower = expected.follow(&peer.ledger_toml(), next);
        assert_mentions(final_error(&mut follower).await, &["holds the ledger", "genesis block"]);
        assert!(follower.status.borrow().tip.is_none());
    }
}

#[tokio::test]
async fn a_fork_is_found_without_waiting_for_another_block() {
    let (mut expected, [peer]) = trade([Behaviour::default()]);
    expected.blocks[47].hash = Hash::of("another history");
    let mut follower = expected.follow(&peer.ledger_toml(), 48);
    assert_mentions(final_error(&mut follower).await, &["block 47", "forked"]);
    assert!(follower.status.borrow().tip.is_none());
}

#[tokio::test]
async fn an_orderers_block_ends_the_following_though_another_peer_is_at_hand() {
    let edge = Recording::edge();
    let expected = Expected::of(&edge.path("blocks"));
    let sound = Peer::replay(&edge.path("blocks"), Behaviour::default());
    let mut blocks = Block::read_all(&edge.path("blocks"));
    blocks[8] = Block::read(&edge.path("orderer-000008.block"));
    let faulty = Peer::start(blocks, sound.organisation().clone(), Behaviour::default());

    // A long poll interval keeps a slow machine from passing for a stall.
    let settings = (faulty.ledger_toml() + &sound.peer_toml()).replace("100ms", "1h");
    let mut follower = expected.follow(&settings, 0);
    expected.receive(&mut follower, 0..8).await;
    assert_mentions(final_error(&mut follower).await, &["block 8", "orderer's copy"]);
}

#[tokio::test]
async fn tls_faults_name_the_setting() {
    let (_, [peer]) = trade([Behaviour::default()]);
    let settings = peer.ledger_toml();
    let unnamed = settings.replace("server_name", "# server_name");
    assert_mentions(
        probe_error(&unnamed).await,
        &["\"127.0.0.1\"", Peer::SERVER_NAME, "`server_name`"],
    );

    let stranger = Organisation::generate();
    let [own_ca, other_ca] =
        [peer.organisation(), &stranger].map(|org| format!("{:?}", org.tls_ca()));
    assert_mentions(probe_error(&settings.replace(&own_ca, &other_ca)).await, &["`tls_ca`"]);

    let plain = unnamed.replace("https:", "http:").replace("tls_ca", "# tls_ca");
    assert_mentions(probe_error(&plain).await, &["https://"]);

    peer.change(|behaviour| behaviour.mutual_tls = true);
    assert_mentions(probe_error(&settings).await, &["`client_tls_cert`"]);
}

//! Each way in which a peer can refuse has its own message.

use porthole_fake_peer::protos::Block;
use porthole_fake_peer::{Behaviour, KeyKind, Organisation, Peer, Recording};
use porthole_ledger::Error;
use porthole_proof::Hash;

use super::peers::{at_height, trade};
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
    assert_lasting(&expected, &settings, &["not a reader", "`msp_id`"]).await;
}

#[tokio::test]
async fn evicted_in_mid_stream() {
    let (expected, [peer]) = trade([at_height(3)]);
    let mut follower = expected.follow(&peer.ledger_toml(), 0);
    expected.receive(&mut follower, 0..3).await;
    peer.change(|behaviour| *behaviour = Behaviour { evicted: true, ..at_height(4) });
    assert_mentions(final_error(&mut follower).await, &["not a reader"]);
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
    assert_lasting(&expected, &settings, &["does not know the channel \"trade\""]).await;
}

#[tokio::test]
async fn a_peer_that_joined_from_a_snapshot_serves_only_those_who_are_past_it() {
    let (expected, [peer]) = trade([Behaviour { first_block: 20, ..Behaviour::default() }]);
    let settings = peer.ledger_toml();
    assert_lasting(&expected, &settings, &["snapshot", "block 0", "add a peer"]).await;
    let error = final_error(&mut expected.follow(&settings, 19)).await;
    assert_mentions(error, &["snapshot", "block 19"]);
    expected.receive(&mut expected.follow(&settings, 20), 20..48).await;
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

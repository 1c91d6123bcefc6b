//! The store's facts equal a real Fabric peer's snapshots.

use std::fs;

use porthole_ledger::Files;
use porthole_proof::{Address, Fact, Hash, Parameters, hex};
use porthole_recordings::Recording;
use serde_json::{Value, json};

use crate::ledgers::{self, members_secret, store_of};
use crate::model;
use crate::reference::Facts;

/// The peer's own copy of the configuration, which no block writes.
const CONFIGURATION_KEY: &str = "CHANNEL_CONFIG_ENV_BYTES";

#[test]
fn trade_equals_the_peer() {
    let digest = assert_equals_peer(&Recording::trade(), [10, 20, 30, 40, 47]);
    assert_eq!(
        digest.to_string(),
        "994d3fe479862a27a8abdd47e8074564fc409781f974579def11e0036073d55d"
    );
}

#[test]
fn edge_equals_the_peer_after_every_block() {
    let digest = assert_equals_peer(&Recording::edge(), 0..64);
    assert_eq!(
        digest.to_string(),
        "2cd1d268f7718d7fc82ff5c6178252f7326750b1d02d1136ff38867fdc4f26f2"
    );
}

/// Checks both schemes, and returns the last ordered digest.
fn assert_equals_peer(recording: &Recording, snapshots: impl IntoIterator<Item = u64>) -> Hash {
    let files = Files::open(&recording.path("blocks")).unwrap();
    let ledger = files.ledger().clone();
    let blocks: Vec<_> = files.map(Result::unwrap).collect();
    let schemes =
        [Parameters::new(ledger.clone()), Parameters::ordered(ledger, members_secret().hash())];
    let stores = schemes.map(|parameters| store_of(&parameters.with_transactions(true), &blocks));

    for block in snapshots {
        let [rsa, ordered] = stores.each_ref().map(|store| ledgers::facts(store, block + 1));
        let ours: Vec<_> = rsa.iter().filter_map(|(address, fact)| line(address, fact)).collect();
        let peers = ["state", "private"].map(|kind| snapshot(recording, kind, block)).concat();
        assert_eq!(ours, peers, "after block {block}");
        let configured = configuration_version(recording, block);
        assert_eq!(ordered, as_a_snapshot_has_them(rsa, configured), "after block {block}");
        stores[0].digest(block + 1).unwrap();
    }
    let [_, ordered] = stores.map(|store| {
        let expected = model::view(store.parameters(), &blocks);
        assert_eq!(store.known_digest(expected.height).unwrap(), Some(expected.digest()));
        expected.digest()
    });
    ordered
}

/// With no transaction ids, and with one version for all members and policies.
fn as_a_snapshot_has_them(mut facts: Facts, configured: (u64, u32)) -> Facts {
    for (address, fact) in &mut facts {
        fact.tx_id.clear();
        if matches!(address, Address::Member { .. } | Address::Policy { .. }) {
            (fact.block, fact.tx) = configured;
        }
    }
    facts
}

fn configuration_version(recording: &Recording, block: u64) -> (u64, u32) {
    let lines = snapshot_lines(recording, "state", block);
    let line = lines.iter().find(|line| line["key"] == CONFIGURATION_KEY).unwrap();
    serde_json::from_value(json!([line["block"], line["tx"]])).unwrap()
}

fn snapshot_lines(recording: &Recording, kind: &str, block: u64) -> Vec<Value> {
    let text = fs::read_to_string(recording.path(&format!("{kind}-{block}.jsonl"))).unwrap();
    text.lines().map(|line| line.parse().unwrap()).collect()
}

fn snapshot(recording: &Recording, kind: &str, block: u64) -> Vec<Value> {
    let mut lines = snapshot_lines(recording, kind, block);
    lines.retain(|line| line["key"] != CONFIGURATION_KEY);
    for line in &mut lines {
        line.as_object_mut().unwrap().retain(|name, _| name != "key" && name != "value_hex");
    }
    lines
}

fn line(address: &Address, Fact { value, block, tx, .. }: &Fact) -> Option<Value> {
    match address {
        Address::State { namespace, key } => Some(json!({
            "namespace": namespace,
            "key_hex": hex::encode(key),
            "value_sha256": Hash::of(value),
            "block": block,
            "tx": tx,
        })),
        Address::Private { namespace, collection, key_hash } => Some(json!({
            "namespace": namespace,
            "collection": collection,
            "key_hash": hex::encode(key_hash),
            "value_hash": hex::encode(value),
            "block": block,
            "tx": tx,
        })),
        _ => None,
    }
}

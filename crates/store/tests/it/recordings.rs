//! The store's facts equal a real Fabric peer's snapshots.

use std::fs;

use porthole_fake_peer::Recording;
use porthole_ledger::Files;
use porthole_proof::{Address, Fact, Hash, Parameters, hex};
use serde_json::{Value, json};

use crate::ledgers::{self, store_of};
use crate::model;

#[test]
fn trade_equals_the_peer() {
    assert_equals_peer(&Recording::trade(), [10, 20, 30, 40, 47]);
}

#[test]
fn edge_equals_the_peer_after_every_block() {
    assert_equals_peer(&Recording::edge(), 0..64);
}

fn assert_equals_peer(recording: &Recording, snapshots: impl IntoIterator<Item = u64>) {
    let files = Files::open(&recording.path("blocks")).unwrap();
    let parameters = Parameters::new(files.ledger().clone()).with_transactions(true);
    let blocks: Vec<_> = files.map(Result::unwrap).collect();
    let store = store_of(&parameters, &blocks);

    for block in snapshots {
        let facts = ledgers::facts(&store, block + 1);
        let ours: Vec<_> = facts.iter().filter_map(|(address, fact)| line(address, fact)).collect();
        let peers = ["state", "private"].map(|kind| snapshot(recording, kind, block)).concat();
        assert_eq!(ours, peers, "after block {block}");
        store.digest(block + 1).unwrap();
    }
    let expected = model::view(&parameters, &blocks);
    assert_eq!(store.known_digest(expected.height).unwrap(), Some(expected.digest()));
}

fn snapshot(recording: &Recording, kind: &str, block: u64) -> Vec<Value> {
    let text = fs::read_to_string(recording.path(&format!("{kind}-{block}.jsonl"))).unwrap();
    let mut lines: Vec<Value> = text.lines().map(|line| line.parse().unwrap()).collect();
    // The peer's own copy of the configuration, which no block writes.
    lines.retain(|line| line["key"] != "CHANNEL_CONFIG_ENV_BYTES");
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

//! Replays what a real network did, and compares with what its peer said.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use porthole_fake_peer::Recording;
use porthole_ledger::Files;
use porthole_proof::{Address, Hash, LedgerKind, hex};
use serde_json::{Value, json};

use crate::model::Model;
use crate::read;

fn json_values(path: &Path) -> Vec<Value> {
    let text = fs::read_to_string(path).unwrap();
    serde_json::Deserializer::from_str(&text).into_iter().map(Result::unwrap).collect()
}

/// Calls `compare` after each block N for which the recording has the file `name`,
/// with that file's content. Returns how many there were.
fn replay(recording: &Recording, name: &str, compare: impl Fn(&Model, Vec<Value>, &str)) -> usize {
    let (mut model, mut compared) = (Model::default(), 0);
    for block in read(&recording.path("blocks")).unwrap() {
        model.apply(&block);
        let name = name.replace('N', &block.number.to_string());
        if recording.path(&name).exists() {
            compare(&model, json_values(&recording.path(&name)), &name);
            compared += 1;
        }
    }
    compared
}

fn columns(rows: &[Value], names: &[&str]) -> Vec<Value> {
    rows.iter().map(|row| names.iter().map(|&name| row[name].clone()).collect()).collect()
}

#[test]
fn every_form_of_a_recording_gives_the_chain_that_the_peer_reports() {
    for recording in [Recording::trade(), Recording::edge()] {
        let chain = json_values(&recording.path("chain.json")).remove(0);
        let blocks = read(&recording.path("blocks")).unwrap();
        assert_eq!(json!(blocks.len()), chain["height"]);
        assert_eq!(json!(blocks.last().unwrap().hash), chain["current_block_hash"]);
        for form in ["blocks", "blockfile_000000", ""] {
            let mut files = Files::open(&recording.path(form)).unwrap();
            let channel = chain["channel"].as_str().unwrap().to_owned();
            assert_eq!(files.ledger().kind, LedgerKind::Fabric(channel));
            assert_eq!(files.ledger().genesis_hash, blocks[0].hash);
            let (read, total) = files.progress();
            assert!(0 < read && read < total);
            assert!(files.by_ref().map(Result::unwrap).eq(blocks.iter().cloned()), "{form:?}");
            assert_eq!(files.progress(), (total, total));
        }
    }
}

#[test]
fn the_state_equals_the_peers_at_every_recorded_height() {
    let compare = |model: &Model, mut rows: Vec<Value>, name: &str| {
        rows.retain(|row| row["namespace"] != "");
        let facts = model.facts.iter().filter_map(|(address, fact)| {
            let Address::State { namespace, key } = address else { return None };
            Some(json!([namespace, hex::encode(key), Hash::of(&fact.value), fact.block, fact.tx]))
        });
        let expected = columns(&rows, &["namespace", "key_hex", "value_sha256", "block", "tx"]);
        assert_eq!(facts.collect::<Vec<_>>(), expected, "{name}");
    };
    assert_eq!(replay(&Recording::trade(), "state-N.jsonl", compare), 5);
    assert_eq!(replay(&Recording::edge(), "state-N.jsonl", compare), 64);
}

#[test]
fn private_hashes_equal_the_peers_at_every_recorded_height() {
    let compare = |model: &Model, rows: Vec<Value>, name: &str| {
        let facts = model.facts.iter().filter_map(|(address, fact)| {
            let Address::Private { namespace, collection, key_hash } = address else { return None };
            let (key_hash, value_hash) = (hex::encode(key_hash), hex::encode(&fact.value));
            Some(json!([namespace, collection, key_hash, value_hash, fact.block, fact.tx]))
        });
        let names = ["namespace", "collection", "key_hash", "value_hash", "block", "tx"];
        assert_eq!(facts.collect::<Vec<_>>(), columns(&rows, &names), "{name}");
    };
    assert_eq!(replay(&Recording::trade(), "private-N.jsonl", compare), 5);
    assert_eq!(replay(&Recording::edge(), "private-N.jsonl", compare), 64);
}

/// The facts that a `config-N.json` implies, with each member cut down to what that file shows.
fn configured(config: &Value) -> BTreeMap<Address, Value> {
    let mut facts = BTreeMap::new();
    let mut groups = vec![("/Channel".to_owned(), &config["channel"])];
    for (section, key) in [("Application", "application"), ("Orderer", "orderer")] {
        groups.push((format!("/Channel/{section}"), &config[key]));
        for (name, organisation) in config[key]["orgs"].as_object().unwrap() {
            let path = format!("/Channel/{section}/{name}");
            let msp_id = organisation["msp_id"].as_str().unwrap().to_owned();
            let anchor_peers = organisation.get("anchor_peers").cloned().unwrap_or(json!([]));
            facts.insert(Address::Member { msp_id }, json!([[path], anchor_peers]));
            groups.push((path, organisation));
        }
    }
    for (path, group) in groups {
        for (name, text) in group["policies"].as_object().unwrap() {
            facts.insert(Address::Policy { path: format!("{path}/{name}") }, text.clone());
        }
    }
    facts
}

#[test]
fn members_and_policies_agree_with_every_configuration() {
    let compare = |model: &Model, config: Vec<Value>, name: &str| {
        let facts = model.facts.iter().filter_map(|(address, fact)| {
            let value = match address {
                Address::Policy { .. } => json!(str::from_utf8(&fact.value).unwrap()),
                Address::Member { .. } => {
                    let member: Value = serde_json::from_slice(&fact.value).unwrap();
                    assert_eq!(member["root_certs_sha256"].as_array().unwrap().len(), 1);
                    json!([member["groups"], member["anchor_peers"]])
                }
                _ => return None,
            };
            Some((address.clone(), value))
        });
        assert_eq!(facts.collect::<BTreeMap<_, _>>(), configured(&config[0]), "{name}");
    };
    assert_eq!(replay(&Recording::trade(), "config-N.json", compare), 1);
    assert_eq!(replay(&Recording::edge(), "config-N.json", compare), 9);
}

#[test]
fn each_transaction_id_has_the_outcome_of_its_first_use() {
    for recording in [Recording::trade(), Recording::edge()] {
        let rows = json_values(&recording.path("transactions.jsonl"));
        let mut expected = BTreeMap::new();
        for row in rows.iter().filter(|row| row["txid"] != "") {
            let id = row["txid"].as_str().unwrap();
            expected.entry(id).or_insert(json!([row["code"], row["block"], row["tx"]]));
        }
        let mut model = Model::default();
        read(&recording.path("blocks")).unwrap().iter().for_each(|block| model.apply(block));
        let facts = model.facts.iter().filter_map(|(address, fact)| {
            let Address::Transaction { id } = address else { return None };
            Some((&**id, json!([str::from_utf8(&fact.value).unwrap(), fact.block, fact.tx])))
        });
        assert_eq!(facts.collect::<BTreeMap<_, _>>(), expected);
    }
}

#[test]
fn a_doctored_flag_passes_every_check_and_changes_the_state() {
    let edge = Recording::edge();
    let holds_the_losers_write = || {
        let mut model = Model::default();
        read(&edge.path("blocks")).unwrap().iter().for_each(|block| model.apply(block));
        model.facts.contains_key(&Address::state("kv", "never-mvcc"))
    };
    assert!(!holds_the_losers_write());
    porthole_fake_peer::flag_valid(&edge.path("blocks/000008.block"), 1);
    assert!(holds_the_losers_write());
}

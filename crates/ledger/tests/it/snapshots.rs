//! A real peer's snapshots, and what becomes of them when they are damaged.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use porthole_ledger::{Error, Files, Snapshot};
use porthole_proof::{Address, Fact, Hash, LedgerId, LedgerKind};
use porthole_recordings::{Recording, SnapshotWriter, seal_snapshot};
use tempfile::TempDir;

use crate::build::{field, sized, varint};
use crate::model::Model;
use crate::{assert_mentions, read};

const SIGNABLE: &str = "_snapshot_signable_metadata.json";

fn facts(folder: &Path) -> Result<BTreeMap<Address, Fact>, Error> {
    Snapshot::open(folder)?.check(|_| {})?.facts(|_| {}).collect()
}

fn seal(folder: &Path) {
    seal_snapshot(folder, 12, &Hash::default().to_string()).unwrap();
}

#[test]
fn a_snapshot_holds_the_facts_that_its_blocks_give() {
    let recording = Recording::snapshot();
    let blocks = read(&recording.path("blocks")).unwrap();
    for (last, configured_at) in [(12, 10), (18, 16)] {
        let mut model = Model::default();
        blocks[..=last].iter().for_each(|block| model.apply(block));
        model.facts.retain(|address, fact| {
            fact.tx_id.clear();
            if matches!(address, Address::Member { .. } | Address::Policy { .. }) {
                fact.block = configured_at;
            }
            address.kind() != "transaction"
        });
        let folder = recording.path(&format!("snapshot-{last}"));
        assert_eq!(facts(&folder).unwrap(), model.facts);

        let snapshot = Snapshot::open(&folder).unwrap();
        assert_eq!((snapshot.height(), snapshot.last_hash()), (last as u64 + 1, blocks[last].hash));
        let (mut checked_share, mut read_share) = (0.0, 0.0);
        let checked = snapshot.check(|share| checked_share = share).unwrap();
        checked.facts(|share| read_share = share).for_each(drop);
        assert_eq!((checked_share, read_share), (1.0, 1.0));
        let lifetimes = [("basic", "bids", 5), ("basic", "deeds", 0), ("basic", "quotes", 3)];
        assert_eq!(Vec::from_iter(checked.lifetimes()), lifetimes);
    }
}

#[test]
fn any_file_that_is_changed_cut_or_missing_is_named() {
    let recording = Recording::snapshot();
    let folder = recording.path("snapshot-12");
    for entry in fs::read_dir(&folder).unwrap() {
        let path = entry.unwrap().path();
        let (sound, name) = (fs::read(&path).unwrap(), path.file_name().unwrap().to_str().unwrap());
        let flipped = |place: usize| {
            let mut bytes = sound.clone();
            bytes[place] ^= 1;
            bytes
        };
        let (cut, longer) = (sound[..sound.len() - 1].to_vec(), [&sound[..], b"\0"].concat());
        for bytes in [flipped(0), flipped(sound.len() / 4), flipped(sound.len() - 1), cut, longer] {
            fs::write(&path, bytes).unwrap();
            assert_mentions(facts(&folder).unwrap_err(), &[name, "damaged"]);
        }
        fs::remove_file(&path).unwrap();
        assert_mentions(facts(&folder).unwrap_err(), &[name, "incomplete"]);
        fs::write(&path, &sound).unwrap();
    }
}

#[test]
fn a_file_that_changes_after_the_check_ends_the_facts_with_an_error() {
    let recording = Recording::snapshot();
    let snapshot = Snapshot::open(&recording.path("snapshot-12")).unwrap();
    let checked = snapshot.check(|_| {}).unwrap();
    let path = recording.path("snapshot-12/public_state.data");
    let mut bytes = fs::read(&path).unwrap();
    bytes[1000] ^= 1;
    fs::write(&path, bytes).unwrap();
    assert_mentions(checked.facts(|_| {}).last().unwrap().unwrap_err(), &["damaged"]);
}

#[test]
fn couchdb_and_another_channel_are_refused() {
    let recording = Recording::snapshot();
    let (folder, files) =
        (recording.path("snapshot-12"), Files::open(&recording.path("blocks")).unwrap());
    let snapshot = Snapshot::open(&folder).unwrap();
    snapshot.check_channel(files.ledger()).unwrap();
    let other = LedgerId { kind: LedgerKind::Fabric("other".into()), ..files.ledger().clone() };
    assert_mentions(snapshot.check_channel(&other).unwrap_err(), &["mychannel", "other"]);

    let signable = fs::read_to_string(folder.join(SIGNABLE)).unwrap();
    fs::write(folder.join(SIGNABLE), signable.replace("SimpleKeyValueDB", "CouchDB")).unwrap();
    assert_mentions(facts(&folder).unwrap_err(), &["CouchDB", "LevelDB"]);
}

#[test]
fn nonsense_with_the_right_hashes_is_refused() {
    let record =
        |version: &[u8]| sized(&[field(1, "k"), field(2, "v"), field(4, version)].concat());
    let counts = |namespace: &[u8], count| [varint(1), sized(namespace), varint(count)].concat();
    let sound = record(&[1, 3, 0]);
    for (metadata, data, cause) in [
        (counts(b"n$$hc", u64::MAX), sound.clone(), "less than is counted"),
        (
            [varint(u64::MAX), sized(b"n$$hc"), varint(1)].concat(),
            sound.clone(),
            "less than is counted",
        ),
        (counts(b"n$$hc", 0), sound.clone(), "more than is counted"),
        (counts(b"n$$hc", 1), varint(u64::MAX), "larger than the limit"),
        (counts(b"n$$hc", 1), varint(200 << 20), "less than is counted"),
        ([varint(1), varint(1 << 40)].concat(), sound.clone(), "larger than the limit"),
        (counts(b"\xff", 1), sound.clone(), "not UTF-8"),
        (counts(b"n", 1), sound.clone(), "no collection"),
        (counts(b"n$$hc", 1), record(&[1, 13, 0]), "newer than the snapshot"),
        (counts(b"n$$hc", 1), record(&[9, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0]), "version"),
        (counts(b"n$$hc", 1), record(&[0, 5, 1, 0, 0, 0, 0]), "version"),
        (counts(b"n$$hc", 1), record(&[]), "version"),
    ] {
        let recording = Recording::snapshot();
        let folder = recording.path("snapshot-12");
        fs::write(folder.join("private_state_hashes.metadata"), [vec![1], metadata].concat())
            .unwrap();
        fs::write(folder.join("private_state_hashes.data"), [vec![1], data].concat()).unwrap();
        seal(&folder);
        assert_mentions(facts(&folder).unwrap_err(), &["private_state_hashes", cause]);
    }
}

#[test]
fn a_snapshot_needs_whole_tables_and_a_configuration() {
    let folder = TempDir::new().unwrap();
    let mut writer = SnapshotWriter::create(folder.path()).unwrap();
    writer.put("n", b"k", b"v", (300, 2)).unwrap();
    writer.finish(300, &Hash::default().to_string()).unwrap();
    let fact = facts(folder.path()).unwrap().remove(&Address::state("n", "k")).unwrap();
    assert_eq!((&*fact.value, fact.block, fact.tx), (&b"v"[..], 300, 2));

    fs::write(folder.path().join("public_state.data"), [1]).unwrap();
    fs::write(folder.path().join("public_state.metadata"), [1, 0]).unwrap();
    seal(folder.path());
    assert_mentions(facts(folder.path()).unwrap_err(), &["no channel configuration"]);
    fs::remove_file(folder.path().join("public_state.data")).unwrap();
    seal(folder.path());
    assert_mentions(facts(folder.path()).unwrap_err(), &["incomplete", "public_state"]);
}

//! Blocks that a peer could commit, or an attacker could send, and that no recording holds.

use porthole_ledger::Change;
use porthole_proof::{Address, Hash};

use crate::assert_mentions;
use crate::build::{Ledger, config, envelope, field, hash, nest, number, transaction, write};

/// The changes of one valid transaction, which has no id.
fn changes(envelope: Vec<u8>) -> Vec<Change> {
    Ledger::new().then_valid(envelope).read().unwrap().remove(1).transactions.remove(0).changes
}

fn put(key: &str, value: &str) -> Change {
    Change::Put(Address::state("cc", key), value.into())
}

fn outcome(id: &str, code: &str) -> Change {
    Change::PutIfAbsent(Address::Transaction { id: id.into() }, code.into())
}

#[test]
fn header_hashes_hold_past_blocks_127_and_255() {
    let ledger = (1..260).fold(Ledger::new(), |ledger, _| {
        ledger.then_valid(transaction("", "cc", &write("k", "v")))
    });
    let hashes: Vec<_> = ledger.read().unwrap().iter().map(|block| block.hash).collect();
    assert_eq!(hashes, ledger.0.iter().map(|block| hash(&block.header)).collect::<Vec<_>>());
}

#[test]
fn what_go_skips_is_skipped() {
    let wrong_wire_type = number(3, 7);
    let mut envelope = transaction("", "cc", &[write("k", "v"), wrong_wire_type].concat());
    envelope.extend(field(15, "an unknown field"));
    assert_eq!(changes(envelope), [put("k", "v")]);
}

#[test]
fn repeated_writes_of_a_key_have_the_effect_that_they_have_on_a_peer() {
    let effect = |values: &[&str]| {
        let set: Vec<_> = values.iter().flat_map(|value| write("k", value)).collect();
        changes(transaction("", "cc", &set)).remove(0)
    };
    let key = Address::state("cc", "k");
    assert_eq!(effect(&["a", "b"]), Change::Touch(key.clone()));
    assert_eq!(effect(&["a", "b", "c"]), put("k", "c"));
    assert_eq!(effect(&["", "a"]), Change::Delete(key));
}

#[test]
fn a_forged_id_does_not_hide_a_commit_in_the_same_block() {
    let (forged, real) = (envelope(3, "id", b"junk"), transaction("id", "cc", &write("k", "v")));
    let blocks = Ledger::new().then(vec![forged, real], &[8, 0]).read().unwrap();
    assert_eq!(blocks[1].transactions[0].changes, []);
    assert_eq!(blocks[1].transactions[1].changes, [put("k", "v"), outcome("id", "VALID")]);
}

#[test]
fn invalid_transactions_need_not_decode_and_any_code_has_a_name() {
    let garbage = [field(1, [0xff]), field(2, "signature")].concat();
    let envelopes = vec![garbage.clone(), envelope(3, "a", b"?"), envelope(9, "b", b"")];
    let block = Ledger::new().then(envelopes, &[2, 77, 255]).read().unwrap().remove(1);
    let changes: Vec<_> = block.transactions.into_iter().map(|tx| tx.changes).collect();
    let expected =
        [vec![], vec![outcome("a", "CODE_77")], vec![outcome("b", "INVALID_OTHER_REASON")]];
    assert_eq!(changes, expected);

    let error = Ledger::new().then_valid(garbage).read().unwrap_err();
    assert_mentions(error, &["block 1: transaction 0"]);
}

#[test]
fn the_legacy_lifecycle_sets_lifetimes_too() {
    let package = nest(&[1, 1], [field(1, "secrets"), number(5, 9)].concat());
    let lifetime =
        Change::SetLifetime { namespace: "cc".into(), collection: "secrets".into(), blocks: 9 };
    let sets_it = |namespace| {
        changes(transaction("", namespace, &write("cc~collection", &package))).contains(&lifetime)
    };
    assert!(sets_it("lscc"));
    assert!(!sets_it("cc"));
}

#[test]
fn a_block_that_would_fill_the_memory_is_refused() {
    let set: Vec<_> = (0..20_000).flat_map(|key| write(&key.to_string(), "v")).collect();
    assert_eq!(changes(transaction("", "cc", &set)).len(), 20_000);
    let ledger = Ledger::new().then_valid(transaction("", &"n".repeat(1 << 20), &set));
    assert_mentions(ledger.read().unwrap_err(), &["block 1", "far more memory"]);
}

/// A transaction with a `HashedRWSet` for each of some collections.
fn hashed(namespace: &str, sets: impl IntoIterator<Item = (String, Vec<u8>)>) -> Vec<u8> {
    let sets =
        sets.into_iter().map(|(name, set)| field(3, [field(1, name), field(2, set)].concat()));
    let namespace_set = [field(1, namespace), sets.flatten().collect()].concat();
    envelope(3, "", &nest(&[1, 2, 2, 1, 2, 1, 2], namespace_set))
}

#[test]
fn repeats_cost_nothing_however_long_the_names() {
    let name = "n".repeat(1 << 20);
    let set = field(2, "").repeat(200_001);
    let address =
        Address::Private { namespace: name.clone(), collection: name.clone(), key_hash: vec![] };
    assert!(changes(hashed(&name, [(name.clone(), set)])) == [Change::Delete(address)]);

    let definition = write(&format!("{name}~collection"), field(1, "").repeat(200_000));
    assert_eq!(changes(transaction("", "lscc", &definition)).len(), 2);
}

#[test]
fn the_densest_writes_fit_with_512_bytes_of_names() {
    let mut set = field(2, "");
    set.extend((0..=255).flat_map(|key| nest(&[2, 1], [key])));
    let sets = (0..1000).map(|collection| (format!("{collection:03}"), set.clone()));
    assert_eq!(changes(hashed(&"n".repeat(509), sets)).len(), 257_000);
}

#[test]
fn changes_come_in_address_order() {
    let set = |namespace, collection| {
        let private = [field(1, collection), nest(&[2, 2, 1], "k")].concat();
        field(2, [field(1, namespace), nest(&[2, 3, 1], "k"), field(3, private)].concat())
    };
    let results = [set("b", "a"), set("a", "z")].concat();
    let private = |namespace: &str, collection: &str| Address::Private {
        namespace: namespace.into(),
        collection: collection.into(),
        key_hash: "k".into(),
    };
    let state = |namespace| Address::state(namespace, "k");
    let expected = [state("a"), state("b"), private("a", "z"), private("b", "a")];
    let found = changes(envelope(3, "", &nest(&[1, 2, 2, 1, 2, 1], results)));
    assert_eq!(found, expected.map(Change::Delete));
}

#[test]
fn the_smallest_transactions_fit() {
    let (tiny, count) = ([field(1, [0xff]), field(2, "s")].concat(), 300_000);
    let blocks = Ledger::new().then(vec![tiny; count], &vec![2; count]).read().unwrap();
    assert_eq!(blocks[1].transactions.len(), count);
}

/// An entry of one of a `ConfigGroup`'s maps.
fn entry(map: u64, name: &str, value: impl AsRef<[u8]>) -> Vec<u8> {
    field(map, [field(1, name), field(2, value)].concat())
}

fn configured(channel_group: &[u8]) -> Vec<(Address, String)> {
    let Change::Configure(facts) = changes(config(channel_group)).remove(0) else { panic!() };
    facts.into_iter().map(|(address, value)| (address, value.try_into().unwrap())).collect()
}

fn spelling(kind: u64, value: &[u8]) -> String {
    configured(&entry(4, "P", field(2, [number(1, kind), field(2, value)].concat()))).remove(0).1
}

#[test]
fn every_policy_has_a_spelling() {
    let out_of = |n, rules: &[Vec<u8>]| {
        field(2, [number(1, n), rules.iter().flat_map(|rule| field(2, rule)).collect()].concat())
    };
    let principals = [
        nest(&[3, 2], [field(1, r"A', 'B\"), number(2, 4)].concat()),
        field(3, [number(1, 2), field(2, "identity")].concat()),
    ];
    let policy = |rule: Vec<u8>| [field(2, rule), principals.concat()].concat();

    let nested = policy(out_of(1, &[number(1, 0), out_of(0, &[number(1, 1)])]));
    let identity = Hash::of("identity");
    let expected = format!(r"OutOf(1, 'A\', \'B\\.orderer', OutOf(0, Principal(2, {identity})))");
    assert_eq!(spelling(1, &nested), expected);

    let deep = policy((0..1000).fold(number(1, 0), |rule, _| out_of(1, &[rule])));
    let wide = policy(out_of(1, &vec![number(1, 1); 5000]));
    let no_such_principal = policy(number(1, 2));
    for (kind, value) in
        [(1, deep), (1, wide), (1, no_such_principal), (2, nested), (3, number(2, 9))]
    {
        assert_eq!(spelling(kind, &value), format!("Policy({kind}, {})", Hash::of(&value)));
    }
}

/// A signature policy that names one member many times.
fn repetitive(msp_id: &str, times: usize) -> Vec<u8> {
    let rules = field(2, number(1, 0)).repeat(times);
    [nest(&[2, 2], rules), nest(&[3, 2, 1], msp_id)].concat()
}

#[test]
fn policy_text_is_at_most_16_times_its_encoding() {
    let msp_id = "m".repeat(61);
    // An unknown field brings the encoding to exactly a sixteenth of the text, or one byte less.
    let padded = |bytes| [repetitive(&msp_id, 161), field(9, vec![0; bytes])].concat();
    let text = format!("OutOf(0{})", format!(", '{msp_id}.member'").repeat(161));
    let padding = text.len() / 16 - padded(0).len();
    let (fits, too_short) = (padded(padding), padded(padding - 1));
    assert_eq!(text.len(), 16 * fits.len());
    assert_eq!(spelling(1, &fits), text);
    assert_eq!(spelling(1, &too_short), format!("Policy(1, {})", Hash::of(&too_short)));
}

#[test]
fn the_densest_configurations_fit() {
    let longest = "g".repeat(249);
    let many = |map, count: usize, value: &[u8]| -> Vec<u8> {
        (0..count).flat_map(|name| entry(map, &format!("{name:x}"), value)).collect()
    };
    let consortium = |group: Vec<u8>| entry(2, "Consortiums", entry(2, &longest, group));
    let organisation = |group: Vec<u8>| entry(2, "Application", entry(2, &longest, group));

    let tiny_policies = many(4, 100_000, &field(2, number(1, 3)));
    assert_eq!(configured(&consortium(entry(2, &longest, tiny_policies))).len(), 100_000);
    assert_eq!(configured(&consortium(many(2, 200_000, &[]))), []);

    let wordy = field(2, [number(1, 1), field(2, repetitive(&"m".repeat(400), 150))].concat());
    let facts = configured(&organisation(many(4, 2000, &wordy)));
    assert!(facts.len() == 2000 && facts.iter().all(|(_, text)| text.starts_with("Policy(1, ")));

    let msp = entry(3, "MSP", nest(&[2, 2], field(2, "").repeat(200_000)));
    let anchors = entry(3, "AnchorPeers", field(2, field(1, "").repeat(500_000)));
    assert_eq!(configured(&organisation([msp, anchors].concat())).len(), 1);
}

#[test]
fn a_member_is_spelt_the_same_whatever_the_order_of_the_maps() {
    let msp_config = [field(1, "BankMSP"), field(2, "root")].concat();
    let msp = entry(3, "MSP", nest(&[2, 2], &msp_config));
    let anchor = entry(3, "AnchorPeers", nest(&[2, 1], [field(1, "p0"), number(2, 7051)].concat()));
    let application = entry(2, "Application", entry(2, "Bank", [anchor, msp.clone()].concat()));
    let orderer = entry(2, "Orderer", entry(2, "BankOrderer", msp));

    let expected = format!(
        r#"{{"groups":["/Channel/Application/Bank","/Channel/Orderer/BankOrderer"],"anchor_peers":["p0:7051"],"root_certs_sha256":["{}"],"msp_config_sha256":"{}"}}"#,
        Hash::of("root"),
        Hash::of(&msp_config)
    );
    let expected = [(Address::Member { msp_id: "BankMSP".into() }, expected)];
    assert_eq!(configured(&[&application[..], &orderer].concat()), expected);
    assert_eq!(configured(&[orderer, application].concat()), expected);
}

#[test]
fn endlessly_nested_groups_are_refused() {
    let group = (0..1000).fold(Vec::new(), |inner, _| entry(2, "G", inner));
    let error = Ledger::new().then_valid(config(&group)).read().unwrap_err();
    assert_mentions(error, &["block 1", "nested too deeply"]);
}

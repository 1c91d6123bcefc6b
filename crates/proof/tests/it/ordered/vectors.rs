//! Holds `fixtures/ordered/` true. Solidity and other implementations test against it.

use porthole_proof::ordered::{self, FlatProof};
use porthole_proof::{
    Address, Evidence, Fact, Hash, Listing, Page, Query, Row, Secret, StateRange, hex,
};
use serde_json::{Value, json};

use super::ledgers::{self, EMPTY, SCOPED, TYPICAL, accounts, long, reason};
use super::model::{self, Leaf, Model, SECRET, sha};
use super::{flat, forgeries};
use crate::fixtures;
use crate::sample::account;
use crate::vectors::{bytes, merge};

#[test]
fn the_vectors_hold() {
    let (mut presence, mut absence) = (Vec::new(), Vec::new());
    for flat::Case { name, model, address } in flat::cases() {
        let proof = flat::honest(model, &address);
        let list = match proof {
            FlatProof::Present { .. } => &mut presence,
            FlatProof::Absent { .. } => &mut absence,
        };
        list.push(flat::entry(name, model, &address, &proof));
    }

    let secret_hash = sha(&[b"porthole/v1/secret\0", &SECRET]);
    assert_eq!(Secret::from_bytes(SECRET).hash(), secret_hash);
    let vectors = json!({
        "format": 1,
        "secret": bytes(SECRET),
        "secret_hash": bytes(secret_hash),
        "views": [view("empty", &EMPTY), view("typical", &TYPICAL), view("scoped", &SCOPED)],
        "presence": presence,
        "absence": absence,
        "false_presence": flat::false_presence(),
        "false_absence": flat::false_absence(),
    });
    fixtures::assert_holds("ordered/vectors.json", &vectors);
}

/// These have a file of their own, since Forge copies a whole file for each field that it reads.
#[test]
fn the_proofs_hold() {
    let single = flat::cases().into_iter().map(|flat::Case { name, model, address }| {
        let claim = if model.facts.contains_key(&address) { "present" } else { "absent" };
        answered(&format!("{claim}: {name}"), model, address)
    });
    let proofs = json!({
        "format": 1,
        "valid": Vec::from_iter(single.chain(wider_queries())),
        "invalid": forgeries::all(),
        "listings": [
            listed("three pages", accounts(), 2),
            listed("keys that share 128 bytes", StateRange::prefix("docs", ""), 1),
            listed("no rows", StateRange::prefix("none", ""), 2),
        ],
        "false_listings": false_listings(),
    });
    fixtures::assert_holds("ordered/proofs.json", &proofs);
}

#[test]
fn the_page_that_the_format_page_takes_apart_holds() {
    let model = ledgers::holding([1, 2, 3].map(account));
    let (pages, _) = ledgers::list(&model, &accounts(), 2, Model::honest);
    fixtures::assert_holds("ordered/page.json", &pages[1]);
}

fn view(name: &str, model: &Model) -> Value {
    let fact = |(at, fact): (&Address, &Fact)| {
        let encoded = ordered::address_bytes(at);
        assert_eq!(encoded, model::encode(at));
        assert_eq!(*ordered::path_of(&encoded), model::path(&encoded));
        let held = json!({ "value": bytes(&fact.value), "block": fact.block, "tx": fact.tx });
        merge([flat::address(at), held])
    };
    let leaf = |leaf: &Leaf| {
        json!({
            "path_bytes": bytes(&leaf.path),
            "salt": bytes(leaf.salt),
            "link": bytes(leaf.link),
            "fact": bytes(leaf.fact),
            "hash": bytes(leaf.hash),
        })
    };
    let contents = json!({
        "name": name,
        "facts": Vec::from_iter(model.facts.iter().map(fact)),
        "leaves": Vec::from_iter(model.leaves.iter().map(leaf)),
        "root": bytes(model.root().hash),
    });
    merge([flat::heading(model), contents])
}

fn written(rows: &[Row]) -> Value {
    let row = |Row { address, fact }: &Row| {
        let value = hex::encode(&fact.value);
        json!({ "address": address, "value_hex": value, "block": fact.block, "tx": fact.tx })
    };
    rows.iter().map(row).collect()
}

fn answered(name: &str, model: &Model, query: impl Into<Query>) -> Value {
    let query = query.into();
    let (proof, rows) = (model.honest(&query), model.answer(&query));
    assert_eq!(proof.verify(&query, &model.digest()).unwrap(), rows, "{name}");
    let (digest, rows) = (bytes(model.digest()), written(&rows));
    json!({ "name": name, "digest": digest, "query": query, "proof": proof, "rows": rows })
}

fn wider_queries() -> Vec<Value> {
    let member = Address::Member { msp_id: "Org1MSP".into() };
    let several = vec![account(5), member, account(4), account(1), account(6), long("/x")];
    let between = |from: &str, to: &str| accounts().between(from.as_bytes(), Some(to.as_bytes()));
    let Address::State { key: long_key, .. } = long("/a") else { panic!() };
    vec![
        answered("several addresses", &TYPICAL, several),
        answered("a prefix", &TYPICAL, accounts()),
        answered("bounds that are live keys", &TYPICAL, between("acct-10", "acct-5")),
        answered("a range with no rows", &TYPICAL, between("acct-4", "acct-5")),
        answered("a whole namespace", &TYPICAL, StateRange::prefix("kv", "")),
        answered("a prefix of ff", &TYPICAL, StateRange::prefix("kv", [0xff])),
        answered(
            "a partial composite key",
            &TYPICAL,
            StateRange::composite("kv", "owner", &["ann"]).unwrap(),
        ),
        answered("bounds that are widened", &TYPICAL, StateRange::prefix("docs", long_key)),
        answered("a scoped prefix", &SCOPED, accounts()),
        answered("a range of an empty ledger", &EMPTY, accounts()),
    ]
}

fn listed(name: &str, range: StateRange, page_rows: usize) -> Value {
    let (pages, rows) = ledgers::list(&TYPICAL, &range, page_rows, Model::honest);
    assert_eq!(rows, TYPICAL.answer(&range.clone().into()), "{name}");
    let (digest, rows) = (bytes(TYPICAL.digest()), written(&rows));
    json!({ "name": name, "digest": digest, "range": range, "pages": pages, "rows": rows })
}

fn judge(pages: &[Evidence], digest: Hash) -> Result<(), &'static str> {
    let mut listing = Listing::new(accounts(), digest);
    pages.iter().try_for_each(|page| listing.accept(page).map(drop).map_err(reason))?;
    if listing.is_complete() { Ok(()) } else { Err("incomplete") }
}

fn false_listings() -> Vec<Value> {
    let pages = |model, range| ledgers::list(model, &range, 2, Model::honest).0;
    let [first, second, third] = &pages(&TYPICAL, accounts())[..] else { panic!() };
    let other_view = pages(&SCOPED, accounts());
    let narrower = pages(&TYPICAL, StateRange::prefix("bank", "acct-1"));
    let relabelled = |page: &Evidence, label: &Evidence| {
        TYPICAL.evidence(&label.query(), &TYPICAL.prune(&TYPICAL.least(&page.query())))
    };
    let Query::Page(page) = second.query() else { panic!() };
    let no_rows = TYPICAL.least(&Query::Page(Page { limit: 0, ..page }));
    let no_rows = TYPICAL.evidence(&second.query(), &TYPICAL.prune(&no_rows));
    [
        ("the first page left out", vec![second, third], "other-page"),
        ("a middle page left out", vec![first, third], "other-page"),
        ("the last page left out", vec![first, second], "incomplete"),
        ("a page repeated", vec![first, first, second, third], "other-page"),
        ("a page after the last", vec![first, second, third, third], "other-page"),
        ("the third page labelled as the second", vec![first, &relabelled(third, second)], "open-start"),
        ("the first page labelled as the second", vec![first, &relabelled(first, second)], "open-end"),
        ("a page with no rows", vec![first, &no_rows, second, third], "open-end"),
        ("a page of another view", vec![first, &other_view[1], third], "digest"),
        ("a narrower range", vec![&narrower[0]], "other-query"),
    ]
    .map(|(name, pages, reason)| {
        let pages = Vec::from_iter(pages.into_iter().cloned());
        assert_eq!(judge(&pages, TYPICAL.digest()), Err(reason), "{name}");
        let digest = bytes(TYPICAL.digest());
        json!({ "name": name, "digest": digest, "range": accounts(), "pages": pages, "reason": reason })
    })
    .into()
}

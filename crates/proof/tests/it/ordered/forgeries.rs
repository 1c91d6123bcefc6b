//! Vectors of pruned trees that must be refused. Most of them have the true root.

use porthole_proof::{Address, Evidence, Page, Query, StateRange};
use serde_json::{Value, json};

use super::ledgers::{SCOPED, TYPICAL, accounts, reason};
use super::model::{HEIGHT, Model, Show, Showing};
use crate::sample::{self, account};
use crate::vectors::bytes;

pub(super) fn all() -> Vec<Value> {
    [withheld(), unaskable(), altered_trees(), altered_fields()].concat()
}

fn refused(name: &str, model: &Model, query: &Query, proof: Value, expected: &str) -> Value {
    let verdict = Evidence::from_json(&proof.to_string());
    let verdict = verdict.and_then(|evidence| evidence.verify(query, &model.digest()));
    assert_eq!(verdict.map_err(reason), Err(expected), "{name}");
    let digest = bytes(model.digest());
    json!({ "name": name, "digest": digest, "query": query, "proof": proof, "reason": expected })
}

fn withheld() -> Vec<Value> {
    let forged = |name, query: &Query, changes: &[(usize, Option<Show>)], reason| {
        let mut showing = TYPICAL.least(query);
        for (position, show) in changes {
            showing.remove(position);
            showing.extend(show.map(|show| (*position, show)));
        }
        refused(name, &TYPICAL, query, TYPICAL.json(query, &TYPICAL.prune(&showing)), reason)
    };
    let [first, middle, last] = [1, 3, 7].map(|number| TYPICAL.position(&account(number)));
    let whole = |at: usize| (at, Some(Show::Edge(TYPICAL.leaves[at].path.len())));
    let cut = |query: &Query, at: usize| match TYPICAL.least(query)[&at] {
        Show::Edge(shown) => (at, Some(Show::Edge(shown - 1))),
        Show::Row => panic!("{at} is a row"),
    };
    let (range, inner) = (accounts().into(), accounts().between(b"acct-3", Some(b"acct-6")).into());
    let (live, vacant, both) = (account(3).into(), account(4).into(), vec![account(3), account(7)]);
    let around = [whole(middle - 1), (middle, None), whole(middle + 1)];
    vec![
        forged("the first row as a hole", &range, &[(first, None)], "open-end"),
        forged("a middle row as a hole", &range, &[(middle, None)], "open-end"),
        forged("the last row as a hole", &range, &[(last, None)], "open-end"),
        forged("the first row as an edge", &range, &[whole(first)], "open-end"),
        forged("a middle row as an edge", &range, &[whole(middle)], "open-end"),
        forged("the last row as an edge", &range, &[whole(last)], "open-end"),
        forged(
            "the first row as the lower edge",
            &range,
            &[(first - 1, None), (first, Some(Show::Edge(7)))],
            "open-start",
        ),
        forged(
            "the last row as the upper edge",
            &range,
            &[(last, Some(Show::Edge(7))), (last + 1, None)],
            "open-end",
        ),
        forged("no lower edge", &range, &[(first - 1, None)], "open-start"),
        forged("no upper edge", &range, &[(last + 1, None)], "open-end"),
        forged("a shortened lower edge", &inner, &[cut(&inner, middle - 1)], "open-start"),
        forged("a shortened upper edge", &inner, &[cut(&inner, last)], "open-end"),
        forged(
            "absence with a shortened lower edge",
            &vacant,
            &[cut(&vacant, middle)],
            "open-start",
        ),
        forged(
            "absence with a shortened upper edge",
            &vacant,
            &[cut(&vacant, middle + 1)],
            "open-end",
        ),
        forged("a live key as a hole between its neighbours", &live, &around, "open-end"),
        forged(
            "a live key as its own upper edge",
            &live,
            &[whole(middle - 1), whole(middle)],
            "open-end",
        ),
        forged(
            "a live key as its own lower edge",
            &live,
            &[whole(middle), whole(middle + 1)],
            "open-start",
        ),
        forged("one of two addresses left out", &both.into(), &[(last, None)], "open-end"),
        forged("the root as a hole", &live, &[(middle, None)], "open-start"),
    ]
}

/// Each has a tree that would do, if the query could be asked.
fn unaskable() -> Vec<Value> {
    let asked = |name, model: &Model, query: Query, reason| {
        let everything = Showing::from_iter((0..model.leaves.len()).map(|at| (at, Show::Row)));
        let showing = if reason == "query" { everything } else { model.least(&query) };
        refused(name, model, &query, model.json(&query, &model.prune(&showing)), reason)
    };
    let page =
        |after: Option<Vec<u8>>, limit| Query::Page(Page { range: accounts(), after, limit });
    vec![
        asked(
            "a key outside the scope",
            &SCOPED,
            Address::state("bank", "reserve").into(),
            "out-of-scope",
        ),
        asked(
            "a range wider than the scope",
            &SCOPED,
            StateRange::prefix("bank", "").into(),
            "out-of-scope",
        ),
        asked("an address twice", &SCOPED, vec![account(1), account(1)].into(), "query"),
        asked(
            "a range that ends at its start",
            &SCOPED,
            accounts().between(b"acct-3", Some(b"acct-3")).into(),
            "query",
        ),
        asked("a page of no rows", &SCOPED, page(None, 0), "query"),
        asked("a page after a path outside its range", &SCOPED, page(Some(vec![1]), 1), "query"),
    ]
}

fn altered_trees() -> Vec<Value> {
    let query = Query::from(account(3));
    let (honest, leaf) =
        (TYPICAL.prune(&TYPICAL.least(&query)), &TYPICAL.leaves[TYPICAL.position(&account(3))]);
    let row = leaf.item(Show::Row);
    let start = honest.windows(row.len()).position(|it| it == row).unwrap();
    let with_item = |item: &[u8]| [&honest[..start], item, &honest[start + row.len()..]].concat();
    let mut other_value = row.clone();
    other_value[9 + leaf.address.len()] ^= 1;
    let too_long = [&[3, 161][..], &[7; 161 + 64]].concat();
    [
        ("another value", with_item(&other_value), "digest"),
        (
            "a leaf as a fork of its link and fact",
            with_item(&[&[1, 0][..], &leaf.link.0, &[0], &leaf.fact.0].concat()),
            "digest",
        ),
        ("an edge with no bytes", with_item(&leaf.item(Show::Edge(0))), "tree"),
        ("an edge with 161 bytes", with_item(&too_long), "tree"),
        ("a node of kind 4", with_item(&[&[4], &leaf.hash.0[..]].concat()), "tree"),
        ("a row whose address has 4 GiB", with_item(&[2, 0xff, 0xff, 0xff, 0xff]), "tree"),
        ("a byte too few", honest[..honest.len() - 1].to_vec(), "tree"),
        ("a byte too many", [&honest[..], &[0]].concat(), "tree"),
        ("no tree", Vec::new(), "tree"),
    ]
    .map(|(name, tree, reason)| {
        refused(name, &TYPICAL, &query, TYPICAL.json(&query, &tree), reason)
    })
    .into()
}

fn altered_fields() -> Vec<Value> {
    let query = Query::from(account(4));
    let honest = json!(TYPICAL.honest(&query));
    let tree = honest["tree_base64"].as_str().unwrap();
    [
        ("another height", "height", json!(HEIGHT + 1), "digest"),
        ("other parameters", "parameters", json!(SCOPED.parameters), "digest"),
        ("parameters of the RSA scheme", "parameters", json!(sample::fabric(8)), "scheme"),
        ("labelled with another query", "query", json!(Query::from(account(44))), "other-query"),
        (
            "a query of two kinds",
            "query",
            json!({ "address": account(4), "range": accounts() }),
            "json",
        ),
        ("an unknown field", "note", json!(""), "json"),
        (
            "a line break in the base64",
            "tree_base64",
            json!(format!("{}\n{}", &tree[..4], &tree[4..])),
            "json",
        ),
        ("base64 with no padding", "tree_base64", json!("AA"), "json"),
        ("base64 with stray bits", "tree_base64", json!("AB=="), "json"),
    ]
    .map(|(name, field, value, reason)| {
        let mut proof = honest.clone();
        proof[field] = value;
        refused(name, &TYPICAL, &query, proof, reason)
    })
    .into()
}

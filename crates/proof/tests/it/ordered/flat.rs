//! Vectors of the flat forms, made from the model and judged by a verifier written from the page.

use porthole_proof::ordered::{FlatEdge, FlatProof, Step};
use porthole_proof::{Address, Evidence, Hash};
use serde_json::{Value, json};

use super::ledgers::{EMPTY, SCOPED, TYPICAL, long, owned};
use super::model::{self, BLOCK_HASH, HEIGHT, Model, Show, sha};
use crate::sample::{self, account};
use crate::vectors::{address_fields, bytes, merge};

pub(super) struct Case {
    pub(super) name: &'static str,
    pub(super) model: &'static Model,
    pub(super) address: Address,
}

/// One address of each sort that a verifier could get wrong, present or absent.
pub(super) fn cases() -> Vec<Case> {
    let case = |model: &'static Model| move |(name, address)| Case { name, model, address };
    let live = sample::live().map(|(name, address, _)| (name, address));
    let typical = [
        ("an empty key", Address::state("kv", "")),
        ("a key that starts another", account(1)),
        ("a composite key", owned("ann", "car")),
        ("an address of 128 bytes", long("")),
        ("an address of 129 bytes", long("/")),
        ("one of several that share 128 bytes", long("/b")),
        ("between two keys", account(4)),
        ("the start of a key", Address::state("bank", "acct-")),
        ("a key and a zero byte", Address::state("bank", "acct-7\0")),
        ("before every fact", Address::state("", "")),
        ("after every fact", Address::Transaction { id: "~".into() }),
        ("among those that share 128 bytes", long("/x")),
    ];
    let typical = live.into_iter().chain(sample::vacant()).chain(typical).map(case(&TYPICAL));
    let scoped = [("scoped", account(3)), ("scoped", account(4))].map(case(&SCOPED));
    typical.chain(scoped).chain([case(&EMPTY)(("an empty ledger", account(1)))]).collect()
}

/// The forks from a leaf up to the root.
fn steps(model: &Model, position: usize) -> Vec<Step> {
    let (mut node, mut steps) = (model.root(), Vec::new());
    while let Some((_, children)) = node.fork {
        let [left, right] = children.map(|child| &model.nodes[child]);
        let goes_right = right.leaves.contains(&position);
        let (next, other) = if goes_right { (right, left) } else { (left, right) };
        steps.insert(0, Step { goes_right, sibling: other.hash });
        node = next;
    }
    steps
}

fn present(model: &Model, address: &Address) -> FlatProof {
    let (fact, position) = (model.facts[address].clone(), model.position(address));
    let leaf = &model.leaves[position];
    FlatProof::Present { fact, salt: leaf.salt, link: leaf.link, steps: steps(model, position) }
}

/// Offers any two leaves as neighbours, each with so many bytes shown.
fn absent(model: &Model, edges: [(usize, usize); 2]) -> FlatProof {
    let [one, other] = edges.map(|(position, _)| steps(model, position));
    let shared = one.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    let [below, above] = edges.map(|(position, shown)| {
        let (leaf, steps) = (&model.leaves[position], steps(model, position));
        let siblings = steps[..steps.len() - shared - 1].iter().map(|it| it.sibling).collect();
        let (link, shown) = (leaf.link_after(shown), leaf.path[..shown].to_vec());
        FlatEdge { shown, link, fact: leaf.fact, siblings }
    });
    FlatProof::Absent { below, above, steps: one[one.len() - shared..].to_vec() }
}

fn edges(model: &Model, address: &Address) -> [(usize, usize); 2] {
    match Vec::from_iter(model.least(&address.clone().into()))[..] {
        [(below, Show::Edge(one)), (above, Show::Edge(other))] => [(below, one), (above, other)],
        _ => panic!("{address} is present"),
    }
}

/// The flat proof that the crate makes, which is checked to be the model's and to verify.
pub(super) fn honest(model: &Model, address: &Address) -> FlatProof {
    let expected = match model.facts.contains_key(address) {
        true => present(model, address),
        false => absent(model, edges(model, address)),
    };
    let Evidence::Ordered(proof) = model.honest(&address.clone().into()) else { panic!() };
    assert_eq!(proof.flatten(address).as_ref(), Some(&expected), "{address}");
    assert_eq!(verify(model, address, &expected), Ok(()), "{address}");
    expected
}

fn verify(model: &Model, address: &Address, proof: &FlatProof) -> Result<(), &'static str> {
    let fork = |left: Hash, right: Hash| sha(&[&[1], &left.0, &right.0]);
    let (encoded, path) = (model::encode(address), model::path(&model::encode(address)));
    let (hash, steps) = match proof {
        FlatProof::Present { fact, salt, link, steps } => {
            let [address, value] = [&encoded, &fact.value].map(Hash::of);
            let (block, tx) = (fact.block.to_be_bytes(), fact.tx.to_be_bytes());
            let fact = sha(&[&[0], &salt.0, &block, &tx, &address.0, &value.0]);
            (sha(&[&[2], &link.0, &fact.0]), steps)
        }
        FlatProof::Absent { below, above, steps } => {
            let leaf =
                |it: &FlatEdge| sha(&[&[2], &model::chain(&it.shown, it.link).0, &it.fact.0]);
            let left = below.siblings.iter().fold(leaf(below), |hash, other| fork(*other, hash));
            let right = above.siblings.iter().fold(leaf(above), |hash, other| fork(hash, *other));
            (fork(left, right), steps)
        }
    };
    let root = steps.iter().fold(hash, |hash, step| match step.goes_right {
        true => fork(step.sibling, hash),
        false => fork(hash, step.sibling),
    });
    let difference = |edge: &FlatEdge| {
        edge.shown.iter().zip(&path).map(|(shown, own)| shown.cmp(own)).find(|it| it.is_ne())
    };
    match proof {
        _ if model::digest(&model.parameters, HEIGHT, root) != model.digest() => Err("digest"),
        _ if !model.parameters.covers(address) => Err("out-of-scope"),
        FlatProof::Absent { below, .. } if difference(below).is_none_or(|it| it.is_gt()) => {
            Err("open-start")
        }
        FlatProof::Absent { above, .. } if difference(above).is_none_or(|it| it.is_lt()) => {
            Err("open-end")
        }
        _ => Ok(()),
    }
}

pub(super) fn heading(model: &Model) -> Value {
    json!({
        "parameters": model.parameters,
        "parameters_hash": bytes(model.parameters.hash()),
        "height": HEIGHT,
        "block_hash": bytes(BLOCK_HASH),
        "digest": bytes(model.digest()),
    })
}

pub(super) fn address(address: &Address) -> Value {
    let encoded = model::encode(address);
    let path = model::path(&encoded);
    let written = json!({ "address_bytes": bytes(encoded), "path_bytes": bytes(path) });
    merge([address_fields(address), written])
}

pub(super) fn entry(name: &str, model: &Model, at: &Address, proof: &FlatProof) -> Value {
    let edge = |edge: &FlatEdge| {
        json!({
            "shown": bytes(&edge.shown),
            "link": bytes(edge.link),
            "fact": bytes(edge.fact),
            "siblings": Vec::from_iter(edge.siblings.iter().map(bytes)),
        })
    };
    let (fields, steps) = match proof {
        FlatProof::Present { fact, salt, link, steps } => {
            let held = json!({ "value": bytes(&fact.value), "block": fact.block, "tx": fact.tx });
            (merge([held, json!({ "salt": bytes(salt), "link": bytes(link) })]), steps)
        }
        FlatProof::Absent { below, above, steps } => {
            (json!({ "below": edge(below), "above": edge(above) }), steps)
        }
    };
    let steps = json!({
        "name": name,
        "siblings": Vec::from_iter(steps.iter().map(|step| bytes(step.sibling))),
        "goes_right": Vec::from_iter(steps.iter().map(|step| step.goes_right)),
    });
    merge([heading(model), address(at), fields, steps])
}

fn refused(name: &str, model: &Model, at: &Address, proof: FlatProof, reason: &str) -> Value {
    assert_eq!(verify(model, at, &proof), Err(reason), "{name}");
    merge([entry(name, model, at, &proof), json!({ "reason": reason })])
}

pub(super) fn false_presence() -> Vec<Value> {
    let changed = |name| {
        let mut proof = present(&TYPICAL, &account(3));
        let FlatProof::Present { fact, salt, link, steps } = &mut proof else { panic!() };
        match name {
            "another value" => fact.value.push(b'0'),
            "another block" => fact.block += 1,
            "another transaction" => fact.tx += 1,
            "another salt" => salt.0[31] ^= 1,
            "another link" => link.0[0] ^= 1,
            "a turn the other way" => steps[0].goes_right ^= true,
            _ => steps.truncate(steps.len() - 1),
        }
        refused(name, &TYPICAL, &account(3), proof, "digest")
    };
    let borrowed =
        |name, own, other| refused(name, &TYPICAL, &own, present(&TYPICAL, &other), "digest");
    vec![
        changed("another value"),
        changed("another block"),
        changed("another transaction"),
        changed("another salt"),
        changed("another link"),
        changed("a turn the other way"),
        changed("a step too few"),
        borrowed("another key's proof", account(4), account(3)),
        borrowed("the proof of a key that shares 128 bytes", long("/x"), long("/b")),
    ]
}

pub(super) fn false_absence() -> Vec<Value> {
    let typical = |name, at: &Address, edges, reason| {
        refused(name, &TYPICAL, at, absent(&TYPICAL, edges), reason)
    };
    let whole = |position: usize| (position, TYPICAL.leaves[position].path.len());
    let (live, vacant, alike) = (account(3), account(4), long("/b"));
    let (own, own_alike) = (TYPICAL.position(&live), TYPICAL.position(&alike));
    let [below, above] = edges(&TYPICAL, &vacant);
    let cut = |(position, shown): (usize, usize)| (position, shown - 1);
    let outside = Address::state("bank", "reserve");
    let unlisted = absent(&SCOPED, edges(&SCOPED, &outside));
    let mut misspelt = honest(&TYPICAL, &vacant);
    if let FlatProof::Absent { below, .. } = &mut misspelt {
        *below.shown.last_mut().unwrap() -= 1;
    }
    vec![
        typical("the leaves around a live key", &live, [own - 1, own + 1].map(whole), "digest"),
        typical("a live key below itself", &live, [own, own + 1].map(whole), "open-start"),
        typical("a live key above itself", &live, [own - 1, own].map(whole), "open-end"),
        typical(
            "a live key, cut, below itself",
            &live,
            [cut(whole(own)), whole(own + 1)],
            "open-start",
        ),
        typical(
            "a live key, cut, above itself",
            &live,
            [whole(own - 1), cut(whole(own))],
            "open-end",
        ),
        typical(
            "a live long key, cut to 128 bytes",
            &alike,
            [(own_alike, 128), whole(own_alike + 1)],
            "open-start",
        ),
        typical("a shortened lower edge", &vacant, [cut(below), above], "open-start"),
        typical("a shortened upper edge", &vacant, [below, cut(above)], "open-end"),
        typical("a lower edge with no bytes", &vacant, [(below.0, 0), above], "open-start"),
        typical("an upper edge with no bytes", &vacant, [below, (above.0, 0)], "open-end"),
        typical("the edges swapped", &vacant, [above, below], "digest"),
        typical("a gap after the key", &account(2), [below, above], "open-start"),
        typical("a gap before the key", &account(7), [below, above], "open-end"),
        refused("an edge with another byte", &TYPICAL, &vacant, misspelt, "digest"),
        refused("a key that the scope leaves out", &SCOPED, &outside, unlisted, "out-of-scope"),
    ]
}

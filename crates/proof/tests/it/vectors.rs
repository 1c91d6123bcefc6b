//! Holds `fixtures/vectors.json` true. Solidity and other implementations test against it.

use porthole_accumulator::{Accumulator, MembershipWitness, NonMembershipWitness, Prime};
use porthole_proof::{Address, Claim, Fact, Hash, Parameters, hex, tree};
use serde_json::{Value, json};

use crate::reference::{Facts, Reference};
use crate::{fixtures, sample};

const MODULUS: &str = concat!(
    "c7970ceedcc3b0754490201a7aa613cd73911081c790f5f1a8726f463550bb5b",
    "7ff0db8e1ea1189ec72f93d1650011bd721aeeacc2acde32a04107f0648c2813",
    "a31f5b0b7765ff8b44b4b6ffc93384b646eb09c7cf5e8592d40ea33c80039f35",
    "b4f14a04b51f7bfd781be4d1673164ba8eb991c2c4d730bbbe35f592bdef524a",
    "f7e8daefd26c66fc02c479af89d64d373f442709439de66ceb955f3ea37d5159",
    "f6135809f85334b5cb1813addc80cd05609f10ac6a95ad65872c909525bdad32",
    "bc729592642920f24c61dc5b3c3b7923e56b16a4d9d373d8721f24a3fc0f1b31",
    "31f55615172866bccc30f95054c824e733a5eb6817f7bc16399d48c6361cc7e5",
);

pub(crate) fn modulus() -> [u8; 256] {
    hex::decode_array(MODULUS).unwrap()
}

#[test]
fn the_modulus_is_the_rsa_2048_challenge_number() {
    let published = "6ae9d033c1d76c4f535b5ad5c0073933a0b375b4120a75fbb66be814eab1a9ce";
    assert_eq!(Hash::of(modulus()).to_string(), published);

    let mut one_less = modulus();
    one_less[255] -= 1;
    assert!(Accumulator::from_bytes(&one_less).is_ok());
    assert!(Accumulator::from_bytes(&modulus()).is_err());
}

#[test]
fn the_vectors_hold() {
    let live = sample::live();
    let [state, binary_key, private, ..] = live.each_ref().map(|(_, address, _)| address);
    let vacant = &sample::vacant()[0].1;

    let one_bucket = sample::view(sample::fabric(64), 10);
    let deep = sample::view(sample::fabric(1), 200);
    let typical = sample::view(sample::fabric(8), 100);
    let scoped = sample::view(sample::scoped(4), 20);
    let empty = Reference::new(sample::json_lines(32), 1, Hash::of("first line"), Facts::new());
    let deepest = deep.facts.keys().max_by_key(|address| deep.descend(address).0.len()).unwrap();

    let elements: [&[u8]; 5] = [b"", b"a", b"porthole", &[0; 32], &state.hash().0];
    let vectors = json!({
        "format": 1,
        "modulus": bytes(modulus()),
        "base": bytes(Accumulator::empty().to_bytes()),
        "primes": elements.map(prime),
        "accumulators": ([0, 1, 2, 5].map(|size| accumulator(&elements[..size]))),
        "addresses": live.each_ref().map(|(_, at, _)| address(at)),
        "facts": live.each_ref().map(|(_, at, held)| fact(at, held)),
        "parameters": ([sample::fabric(64), sample::json_lines(32), sample::scoped(4)]
            .each_ref()
            .map(parameters)),
        "tree": tree_hashes(),
        "views": [view(&empty), view(&scoped)],
        "presence": [
            proof("empty path", &one_bucket, state),
            proof("deep path", &deep, deepest),
            proof("binary key", &typical, binary_key),
            proof("private fact", &typical, private),
            proof("typical", &typical, state),
            proof("scoped", &scoped, &sample::account(7)),
        ],
        "absence": [
            proof("empty ledger", &empty, vacant),
            proof("empty path", &one_bucket, vacant),
            proof("deep path", &deep, vacant),
            proof("typical", &typical, vacant),
            proof("scoped", &scoped, &sample::account(20)),
        ],
    });
    fixtures::assert_holds("vectors.json", &vectors);
}

pub(crate) fn bytes(bytes: impl AsRef<[u8]>) -> String {
    format!("0x{}", hex::encode(bytes))
}

fn prime(element: &[u8]) -> Value {
    let (prime, counter) = Prime::find(element);
    json!({ "element": bytes(element), "counter": counter, "prime": bytes(prime.to_bytes()) })
}

fn accumulator(elements: &[&[u8]]) -> Value {
    let primes: Vec<_> = elements.iter().map(|element| Prime::find(element).0).collect();
    let accumulator = Accumulator::of(&primes);
    let witness = |prime| bytes(MembershipWitness::new(&primes, prime).unwrap().to_bytes());
    let (outsider, _) = Prime::find(b"outsider");
    let absence = NonMembershipWitness::new(&primes, &outsider).unwrap();
    json!({
        "primes": Vec::from_iter(primes.iter().map(|prime| bytes(prime.to_bytes()))),
        "value": bytes(accumulator.to_bytes()),
        "hash": bytes(tree::accumulator_hash(&accumulator)),
        "witnesses": Vec::from_iter(primes.iter().map(witness)),
        "non_member": {
            "prime": bytes(outsider.to_bytes()),
            "coefficient": bytes(absence.coefficient()),
            "witness": bytes(absence.element()),
        },
    })
}

fn address(address: &Address) -> Value {
    merge([address_fields(address), json!({ "address_hash": bytes(address.hash()) })])
}

pub(crate) fn address_fields(address: &Address) -> Value {
    let fields = match address {
        Address::State { namespace, key } => json!({ "namespace": namespace, "key": bytes(key) }),
        Address::Private { namespace, collection, key_hash } => {
            json!({ "namespace": namespace, "collection": collection, "key_hash": bytes(key_hash) })
        }
        Address::Member { msp_id } => json!({ "msp_id": msp_id }),
        Address::Policy { path } => json!({ "path": path }),
        Address::Transaction { id } => json!({ "id": id }),
    };
    merge([fields, json!({ "kind": address.kind() })])
}

fn fact(at: &Address, fact: &Fact) -> Value {
    let fields = json!({
        "value": bytes(&fact.value),
        "value_hash": bytes(Hash::of(&fact.value)),
        "block": fact.block,
        "tx": fact.tx,
        "tx_id": fact.tx_id,
        "fact_hash": bytes(fact.hash(&at.hash())),
    });
    merge([address(at), fields])
}

/// `written` is the form in proofs and settings files, and so has no `0x`.
fn parameters(parameters: &Parameters) -> Value {
    json!({ "written": parameters, "hash": bytes(parameters.hash()) })
}

fn tree_hashes() -> Value {
    let [first, second, third] = ["first", "second", "third"].map(Hash::of);
    let height = 0x0102_0304_0506;
    json!({
        "leaf": {
            "facts_hash": bytes(first),
            "addresses_hash": bytes(second),
            "hash": bytes(tree::leaf_hash(&first, &second)),
        },
        "node": {
            "left": bytes(first),
            "right": bytes(second),
            "hash": bytes(tree::node_hash(&first, &second)),
        },
        "digest": {
            "parameters_hash": bytes(first),
            "height": height,
            "block_hash": bytes(second),
            "root": bytes(third),
            "hash": bytes(tree::digest(&first, height, &second, &third)),
        },
    })
}

fn heading(view: &Reference) -> Value {
    json!({
        "parameters": view.parameters,
        "parameters_hash": bytes(view.parameters.hash()),
        "height": view.height,
        "block_hash": bytes(view.block_hash),
        "digest": bytes(view.digest()),
    })
}

/// A whole set of facts, which pins the tree's shape.
fn view(view: &Reference) -> Value {
    let facts: Vec<_> = view.facts.iter().map(|(at, held)| fact(at, held)).collect();
    merge([heading(view), json!({ "facts": facts })])
}

fn proof(name: &str, view: &Reference, at: &Address) -> Value {
    let proof = view.prove(at);
    proof.verify(&view.digest()).unwrap();
    let evidence = match &proof.claim {
        Claim::Present(claim) => merge([
            fact(at, &claim.fact),
            prime(&claim.fact.hash(&at.hash()).0),
            json!({ "witness": bytes(claim.witness), "addresses_hash": bytes(claim.addresses_hash) }),
        ]),
        Claim::Absent(claim) => merge([
            address(at),
            prime(&at.hash().0),
            json!({
                "addresses": bytes(claim.addresses),
                "coefficient": bytes(claim.coefficient),
                "witness": bytes(claim.witness),
                "facts_hash": bytes(claim.facts_hash),
            }),
        ]),
    };
    // A policy's own `path` would clash, so the siblings go by that name.
    let siblings: Vec<_> = proof.path.iter().map(bytes).collect();
    merge([json!({ "name": name, "siblings": siblings }), heading(view), evidence])
}

pub(crate) fn merge<const N: usize>(objects: [Value; N]) -> Value {
    objects.iter().flat_map(|object| object.as_object().unwrap().clone()).collect()
}

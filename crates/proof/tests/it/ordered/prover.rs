//! The crate's prover and leaf hashes, held to the model byte for byte.

use porthole_proof::ordered::prover::{self, CannotProve, MAX_TREE_BYTES, PAGE_BYTES, SENTINELS};
use porthole_proof::ordered::{self, address_bytes, path_of};
use porthole_proof::{
    Address, Evidence, Hash, InvalidProof, Listing, MAX_HELD_BYTES, MAX_ROWS, Page, Query, Secret,
    StateRange,
};
use proptest::collection::vec;
use proptest::prelude::*;

use super::ledgers::{TYPICAL, accounts, fact, holding, list, long, parameters};
use super::model::{BLOCK_HASH, HEIGHT, Model, SECRET, start};
use super::strategies::{addresses, key, range, seeded};
use crate::sample::account;

fn proven(model: &Model, query: &Query) -> Evidence {
    model.prove(query).unwrap().into()
}

/// A tree that is changed a write at a time, as a store's is.
enum Grown {
    Leaf(Vec<u8>, Hash),
    Fork(usize, Box<[Grown; 2]>),
}

fn side(path: &[u8], bit: usize) -> usize {
    path.get(bit / 8).map_or(0, |byte| usize::from(byte >> (7 - bit % 8) & 1))
}

impl Grown {
    fn leaf(address: &[u8], value: &[u8], block: u64, tx: u32) -> Self {
        let version = prover::version(block, tx);
        let hash = prover::leaf(&Secret::from_bytes(SECRET), address, value, &version);
        Self::Leaf(path_of(address).to_vec(), hash)
    }

    fn nearest(&self, path: &[u8]) -> &[u8] {
        match self {
            Self::Leaf(own, _) => own,
            Self::Fork(bit, children) => children[side(path, *bit)].nearest(path),
        }
    }

    /// Puts `leaf` at `path`, or with `None` removes what is there.
    fn write(self, path: &[u8], leaf: Option<Self>) -> Option<Self> {
        let nearest = self.nearest(path);
        let parting = (0..8 * path.len()).find(|&bit| side(path, bit) != side(nearest, bit));
        let join = |bit, own: Option<Self>, other| match (own, side(path, bit)) {
            (None, _) => Some(other),
            (Some(own), 0) => Some(Self::Fork(bit, Box::new([own, other]))),
            (Some(own), _) => Some(Self::Fork(bit, Box::new([other, own]))),
        };
        match (self, parting) {
            (Self::Fork(bit, mut children), _) if parting.is_none_or(|parting| bit < parting) => {
                children.rotate_left(side(path, bit));
                let [own, other] = *children;
                join(bit, own.write(path, leaf), other)
            }
            (other, Some(bit)) => join(bit, leaf, other),
            (_, None) => leaf,
        }
    }

    fn hash(&self) -> Hash {
        match self {
            Self::Leaf(_, hash) => *hash,
            Self::Fork(_, children) => prover::fork(&children[0].hash(), &children[1].hash()),
        }
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_digest_depends_on_the_set_alone(held in addresses(20), gone in addresses(10)) {
        let model = holding(held.clone());
        let stale = gone.iter().chain(held.iter().step_by(2)).map(|at| (at, Some(fact("old", 1, 1))));
        let last = held.iter().chain(&gone).rev().map(|at| (at, model.facts.get(at).cloned()));
        let mut tree = Grown::Fork(0, SENTINELS.map(|it| Grown::leaf(it, b"", 0, 0)).into());
        for (address, fact) in stale.chain(last) {
            let address = address_bytes(address);
            let leaf = fact.map(|fact| Grown::leaf(&address, &fact.value, fact.block, fact.tx));
            tree = tree.write(&path_of(&address), leaf).unwrap();
        }
        let digest = ordered::digest(&parameters().hash(), HEIGHT, &BLOCK_HASH, &tree.hash());
        prop_assert_eq!(digest, model.digest());
    }

    #[test]
    fn the_prover_shows_the_least_that_will_do(
        held in addresses(40),
        asked in addresses(10),
        ranges in vec((range(), 1..5_usize, key()), 6),
    ) {
        let model = holding(held);
        let mut queries = Vec::from_iter(asked.iter().cloned().map(Query::from));
        queries.push(asked.into());
        for (range, limit, key) in ranges {
            queries.extend(list(&model, &range, limit, proven).0.iter().map(Evidence::query));
            // A client may send any cursor at all.
            let after = Some(start(&range.namespace, &key));
            queries.extend([range.clone().into(), Query::Page(Page { range, after, limit })]);
        }
        for query in queries.iter().filter(|query| query.check(&model.parameters).is_ok()) {
            prop_assert_eq!(proven(&model, query), model.honest(query), "{:?}", query);
        }
    }
}

fn with_values(keys: impl Iterator<Item = (Address, usize)>) -> Model {
    Model::new(parameters(), keys.map(|(at, length)| (at, fact(vec![0; length], 1, 0))).collect())
}

#[test]
fn a_page_ends_at_its_limit_of_bytes_but_always_has_a_row() {
    let third = PAGE_BYTES / 3;
    let model = with_values((1..).map(account).zip([third, third, third, PAGE_BYTES + 1, 0]));
    let (pages, rows) = list(&model, &accounts(), MAX_ROWS, proven);
    let count = |page: &Evidence| page.verify(&page.query(), &model.digest()).unwrap().len();
    assert_eq!(Vec::from_iter(pages.iter().map(count)), [2, 1, 1, 1]);
    assert!(rows == model.answer(&accounts().into()));
}

#[test]
fn an_answer_too_large_for_one_proof_is_refused_and_a_long_range_goes_by_pages() {
    let heavy = with_values([(account(1), MAX_TREE_BYTES)].into_iter());
    assert!(matches!(heavy.prove(&account(1).into()), Err(CannotProve::TooLarge)));

    let many = holding((0..=MAX_ROWS as u32).map(account));
    assert!(matches!(many.prove(&accounts().into()), Err(CannotProve::TooLarge)));
    let (pages, rows) = list(&many, &accounts(), usize::MAX, proven);
    assert_eq!((pages.len(), rows.len()), (2, MAX_ROWS + 1));
}

#[test]
fn a_listing_holds_only_so_much_of_keys_that_share_128_bytes() {
    let count = MAX_HELD_BYTES / PAGE_BYTES + 1;
    let model = with_values((0..count).map(|number| (long(&format!("/{number}")), PAGE_BYTES)));
    let mut listing = Listing::new(StateRange::prefix("docs", ""), model.digest());
    let mut accept = || listing.accept(&proven(&model, &listing.next_query().unwrap()));
    // Each row takes a little more than its value, so the last but one is too much.
    (2..count).for_each(|_| assert!(accept().unwrap().is_empty()));
    assert!(matches!(accept(), Err(InvalidProof::TooManyAlike)));
}

#[test]
fn another_secret_proves_nothing() {
    let (secret, query) = (Secret::from_bytes([7; 32]), account(1).into());
    let refusal = prover::prove(&*TYPICAL, &secret, &parameters(), HEIGHT, BLOCK_HASH, &query);
    assert!(matches!(refusal, Err(CannotProve::Secret(_))));
}

#[test]
fn a_damaged_tree_gives_an_error_or_a_proof_that_is_true_or_refused() {
    let mut model = holding((1..8).map(account));
    let (digest, mut errors) = (model.digest(), 0);
    for id in 0..model.nodes.len() {
        let Some(sound @ (bit, [left, right])) = model.nodes[id].fork else { continue };
        let root = model.nodes.len() - 1;
        let children = [[id, right], [left, root], [right, left], [left, left], [right, right]];
        let bits = [0, bit + 1, 5000].map(|bit| (bit, [left, right]));
        for damaged in children.map(|children| (bit, children)).into_iter().chain(bits) {
            model.nodes[id].fork = Some(damaged);
            for query in [account(3).into(), account(33).into(), Query::from(accounts())] {
                match model.prove(&query).map(|it| Evidence::from(it).verify(&query, &digest)) {
                    Ok(Ok(rows)) => assert_eq!(rows, model.answer(&query)),
                    Ok(Err(_)) => {}
                    Err(error) => errors += usize::from(matches!(error, CannotProve::Damaged(_))),
                }
            }
        }
        model.nodes[id].fork = Some(sound);
    }
    assert!(errors > 50, "{errors}");
}

//! Provers that have the whole tree and the secret, and so can keep the root while they mislead.

use porthole_proof::{Evidence, InvalidProof, Listing, Query, StateRange};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use super::ledgers::{TYPICAL, accounts, holding, list};
use super::model::{Model, Show, Showing};
use super::strategies::{address, addresses, range, seeded};
use crate::sample::account;

/// For a leaf near what is asked: a hole, a row, or an edge of some length.
type Change = (Index, u8, Index);

fn changes() -> impl Strategy<Value = Vec<Change>> {
    vec((any::<Index>(), 0..3_u8, any::<Index>()), 0..4)
}

fn changed(model: &Model, mut showing: Showing, changes: &[Change]) -> Vec<u8> {
    let near = showing.keys().flat_map(|at| at.saturating_sub(1)..model.leaves.len().min(at + 2));
    let near = Vec::from_iter(near);
    for (position, kind, length) in changes {
        let position = *position.get(&near);
        let length = 1 + length.index(model.leaves[position].path.len());
        match kind {
            0 => showing.remove(&position),
            1 => showing.insert(position, Show::Row),
            _ => showing.insert(position, Show::Edge(length)),
        };
    }
    model.prune(&showing)
}

fn query() -> impl Strategy<Value = Query> {
    prop_oneof![address().prop_map(Query::from), range().prop_map(Query::from)]
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn showing_any_leaf_less_than_the_honest_prover_does_is_refused(
        held in addresses(16),
        queries in vec(query(), 3),
    ) {
        let model = holding(held.clone());
        for query in queries.into_iter().chain(held.into_iter().take(1).map(Query::from)) {
            let least = model.least(&query);
            for (&position, &show) in &least {
                let most = match show {
                    Show::Row => model.leaves[position].path.len(),
                    Show::Edge(shown) => shown - 1,
                };
                let edges = [1, most / 2, most].into_iter().filter(|it| (1..=most).contains(it));
                for less in edges.map(|shown| Some(Show::Edge(shown))).chain([None]) {
                    let mut showing = least.clone();
                    showing.remove(&position);
                    showing.extend(less.map(|show| (position, show)));
                    let verdict = model.evidence(&query, &model.prune(&showing)).verify(&query, &model.digest());
                    let is_open = matches!(verdict, Err(InvalidProof::OpenStart | InvalidProof::OpenEnd));
                    prop_assert!(is_open, "{:?} at {}: {:?}", less, position, verdict);
                }
            }
        }
    }

    #[test]
    fn whatever_is_shown_an_accepted_answer_is_the_true_one(
        held in addresses(16),
        attempts in vec((query(), query(), 0..3, changes()), 16),
    ) {
        let model = holding(held);
        for (query, other, basis, changes) in attempts {
            let showing = match basis {
                0 => model.least(&query),
                1 => model.least(&other),
                _ => (0..model.leaves.len()).map(|position| (position, Show::Row)).collect(),
            };
            let proof = model.evidence(&query, &changed(&model, showing, &changes));
            match proof.verify(&query, &model.digest()) {
                Ok(rows) => prop_assert_eq!(rows, model.answer(&query)),
                Err(refusal) => prop_assert!(basis == 1 || !changes.is_empty(), "{}", refusal),
            }
        }
    }

    /// Each page is first tried with the trees of any pages, changed, and then with the honest one.
    #[test]
    fn whatever_pages_are_accepted_a_listing_is_the_true_one(
        held in addresses(30),
        range in prop_oneof![range(), Just(StateRange::prefix("n", ""))],
        attempts in vec((any::<Index>(), changes()), 24),
    ) {
        let model = holding(held);
        let (pages, expected) = list(&model, &range, 2, Model::honest);
        let mut listing = Listing::new(range, model.digest()).with_page_rows(3);
        let (mut attempts, mut rows) = (attempts.into_iter(), Vec::new());
        while let Some(query) = listing.next_query() {
            let forged = attempts.by_ref().take(4).find_map(|(page, changes)| {
                let tree = changed(&model, model.least(&page.get(&pages).query()), &changes);
                listing.accept(&model.evidence(&query, &tree)).ok()
            });
            rows.extend(forged.unwrap_or_else(|| listing.accept(&model.honest(&query)).unwrap()));
            prop_assert!(expected.starts_with(&rows));
        }
        prop_assert_eq!(rows, expected);
    }
}

#[test]
fn no_byte_of_a_tree_can_be_changed() {
    let query = Query::from(vec![account(3), account(4)]);
    let honest = TYPICAL.prune(&TYPICAL.least(&query));
    for index in 0..honest.len() {
        let mut tree = honest.clone();
        tree[index] ^= 1 << (index % 8);
        for tree in [&tree[..], &honest[..index]] {
            let verdict = TYPICAL.evidence(&query, tree).verify(&query, &TYPICAL.digest());
            assert!(matches!(verdict, Err(InvalidProof::Tree(_) | InvalidProof::Digest { .. })));
        }
    }
}

#[test]
fn a_page_does_not_pass_for_its_whole_range() {
    let (whole, page) =
        (Query::from(accounts()), &list(&TYPICAL, &accounts(), 2, Model::honest).0[0]);
    let Evidence::Ordered(proof) = page else { panic!() };
    let verify = |proof: &Evidence| proof.verify(&whole, &TYPICAL.digest());
    assert!(matches!(verify(page), Err(InvalidProof::OtherQuery)));
    assert!(matches!(verify(&TYPICAL.evidence(&whole, proof.tree())), Err(InvalidProof::OpenEnd)));
}

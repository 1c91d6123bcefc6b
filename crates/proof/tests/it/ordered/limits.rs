//! Hostile keys, and trees at the verifier's limits.

use porthole_proof::ordered::{MAX_DEPTH, MAX_PATH_BYTES};
use porthole_proof::{Address, InvalidProof, MAX_ADDRESSES, MAX_ROWS, Query, StateRange};

use super::flat;
use super::ledgers::{EMPTY, holding};
use super::model::Show;

/// A key of `first` and then only `filler`, and a key to fork from it at each `bit` of the filler.
fn comb(first: u8, filler: u8, bit: u8) -> Vec<Address> {
    let spine = [vec![first], vec![filler; 124]].concat();
    let bits = (0..8).filter(|shift| filler >> shift & 1 == bit);
    let teeth = (1..spine.len()).flat_map(|index| bits.clone().map(move |shift| (index, shift)));
    let teeth = teeth.map(|(index, shift)| [&spine[..index], &[filler ^ 1 << shift]].concat());
    teeth.chain([spine.clone()]).map(|key| Address::state("h", key)).collect()
}

#[test]
fn keys_that_fork_at_every_bit_make_proofs_long_but_leave_them_valid() {
    let (below, above) = (comb(b'a', 0xff, 1), comb(b'c', 0x02, 0));
    let (deepest, between) = (below.last().unwrap().clone(), Address::state("h", "b"));
    let model = holding([below, above].concat());
    assert_eq!(model.facts.len(), 1862);

    let size = |query: Query| {
        let (tree, digest) = (model.prune(&model.least(&query)), model.digest());
        let rows = model.evidence(&query, &tree).verify(&query, &digest).unwrap();
        assert_eq!(rows, model.answer(&query));
        #[cfg(feature = "prover")]
        assert_eq!(model.prove(&query).unwrap().tree(), tree);
        tree.len()
    };
    // The format page quotes these.
    assert_eq!(size(deepest.into()), 34_048);
    assert_eq!(size(between.clone().into()), 63_449);
    size(StateRange::prefix("h", "b").into());
    flat::honest(&model, &between);
}

/// Whether a tree is read as far as the digest, which it does not meet.
fn read(tree: &[u8]) -> Result<(), &'static str> {
    let query = Query::from(Address::state("h", "b"));
    match EMPTY.evidence(&query, tree).verify(&query, &EMPTY.digest()) {
        Err(InvalidProof::Digest { .. }) => Ok(()),
        Err(InvalidProof::Tree(cause)) => Err(cause),
        other => panic!("{other:?}"),
    }
}

fn balanced(item: &[u8], count: usize) -> Vec<u8> {
    match count {
        1 => item.to_vec(),
        _ => [vec![1], balanced(item, count / 2), balanced(item, count - count / 2)].concat(),
    }
}

#[test]
fn a_tree_is_as_deep_as_the_longest_path_has_bits_and_no_deeper() {
    assert_eq!((MAX_PATH_BYTES, MAX_DEPTH), (160, 1280));
    let hole = [0; 33];
    let to_left = |depth: usize| [vec![1; depth], hole.repeat(depth + 1)].concat();
    let to_right =
        |depth: usize| [[&[1], &hole[..]].concat().repeat(depth), hole.to_vec()].concat();
    for (depth, verdict) in [(MAX_DEPTH, Ok(())), (MAX_DEPTH + 1, Err("it is too deep"))] {
        assert_eq!([to_left(depth), to_right(depth)].map(|tree| read(&tree)), [verdict; 2]);
    }
}

#[test]
fn a_tree_has_no_more_rows_or_edges_than_a_query_can_need() {
    for (show, most, cause) in [
        (Show::Row, MAX_ROWS, "it has too many rows"),
        (Show::Edge(1), 2 * MAX_ADDRESSES, "it has too many edges"),
    ] {
        let item = EMPTY.leaves[0].item(show);
        assert_eq!(read(&balanced(&item, most)), Ok(()));
        assert_eq!(read(&balanced(&item, most + 1)), Err(cause));
    }
}

#[test]
fn the_most_addresses_can_each_have_two_edges_of_their_own() {
    let key = |number: usize| Address::state("n", format!("{number:04}"));
    let model = holding((0..3 * MAX_ADDRESSES).filter(|number| number % 3 != 1).map(key));
    let query = Query::from(Vec::from_iter((0..MAX_ADDRESSES).map(|number| key(3 * number + 1))));
    assert_eq!(model.least(&query).len(), 2 * MAX_ADDRESSES);
    assert_eq!(model.honest(&query).verify(&query, &model.digest()).unwrap(), []);
}

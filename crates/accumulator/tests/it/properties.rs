//! What must hold for every set.

use porthole_accumulator::{
    Accumulator, Error, Job, MembershipWitness, NonMembershipWitness, Prime,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, subsequence};
use proptest::test_runner::RngSeed;
use rug::Integer;
use rug::integer::IsPrime;

use crate::{PRIMES, integer};

/// A prime, and a set of up to `most` others.
fn prime_and_others(most: usize) -> impl Strategy<Value = (Prime, Vec<Prime>)> {
    subsequence(&PRIMES[..200], 1..=most + 1)
        .prop_shuffle()
        .prop_map(|mut set| (set.remove(0), set))
}

fn with(prime: Prime, set: &[Prime]) -> Vec<Prime> {
    [set, &[prime]].concat()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_prime_is_the_first_candidate_that_gmp_accepts(elements in vec(vec(any::<u8>(), 0..100), 0..40)) {
        let first_prime = |element: &Vec<u8>| {
            let mut candidates = (0..).map(|n| (Prime::from_counter(element, n), n));
            candidates.find(|(x, _)| integer(&x.to_bytes()).is_probably_prime(25) != IsPrime::No)
        };
        let expected: Vec<_> = elements.iter().filter_map(first_prime).collect();
        prop_assert_eq!(Prime::find_each(&elements), expected);
    }

    #[test]
    fn the_accumulator_is_the_power_that_gmp_computes((prime, others) in prime_and_others(8)) {
        let (members, modulus) = (with(prime, &others), crate::encodings::modulus());
        let raise = |power: Integer, x: &Prime| power.pow_mod(&integer(&x.to_bytes()), &modulus).unwrap();
        let expected = members.iter().fold(integer(&Accumulator::empty().to_bytes()), raise);
        prop_assert_eq!(integer(&Accumulator::of(&members).to_bytes()), expected);
    }

    #[test]
    fn jobs_give_the_same_accumulators_whatever_their_prefixes(
        specs in vec((prime_and_others(24), 0..4usize, any::<bool>()), 0..20),
    ) {
        // `add` is one plain exponentiation.
        let known: Vec<_> = specs.iter().map(|((_, set), added, _)| {
            let count = set.len().saturating_sub(*added);
            (Accumulator::empty().add(&set[..count]), count)
        }).collect();
        let (mut jobs, mut expected) = (Vec::new(), Vec::new());
        for (((_, members), _, offered), (prefix, count)) in specs.iter().zip(&known) {
            jobs.push(Job { members, prefix: offered.then_some((prefix, *count)) });
            expected.push(prefix.add(&members[*count..]));
        }
        prop_assert_eq!(Accumulator::build_each(&jobs), expected);
    }

    #[test]
    fn a_witness_holds_for_its_own_prime_and_set_only((prime, others) in prime_and_others(70)) {
        let members = with(prime, &others);
        let (holding, lacking) = (Accumulator::of(&members), Accumulator::of(&others));
        let stranger = PRIMES[200];

        let present = MembershipWitness::new(&members, &prime)?;
        prop_assert!(present.verify(&holding, &prime));
        prop_assert!(!present.verify(&lacking, &prime) && !present.verify(&holding, &stranger));
        prop_assert_eq!(MembershipWitness::new(&others, &prime), Err(Error::NotAMember));

        let absent = NonMembershipWitness::new(&others, &prime)?;
        prop_assert!(absent.verify(&lacking, &prime));
        prop_assert!(!absent.verify(&holding, &prime) && !absent.verify(&lacking, &stranger));
        prop_assert_eq!(NonMembershipWitness::new(&members, &prime), Err(Error::AlreadyAMember));

        prop_assert_eq!(holding.delete(&stranger, &present), Err(Error::InvalidWitness));
        prop_assert_eq!(holding.delete(&prime, &present)?, lacking);
    }

    #[test]
    fn updated_witnesses_equal_fresh_ones((prime, others) in prime_and_others(10), cut: Index) {
        let (kept, changed) = others.split_at(cut.index(others.len() + 1));
        check_updates(prime, kept, changed);
    }
}

/// Takes both kinds of witness from `kept` to `kept` with `changed`, and back.
fn check_updates(prime: Prime, kept: &[Prime], changed: &[Prime]) {
    let all = [kept, changed].concat();

    let [small, large] =
        [kept, &all].map(|set| MembershipWitness::new(&with(prime, set), &prime).unwrap());
    assert_eq!(small.after_add(changed), large);
    assert_eq!(
        large.after_delete(&prime, changed, &Accumulator::of(&with(prime, kept))),
        Ok(small)
    );

    let [small, large] = [kept, &all].map(|set| NonMembershipWitness::new(set, &prime).unwrap());
    let accumulator = Accumulator::of(kept);
    assert!(small.verify(&accumulator, &prime));
    assert_eq!(large.after_delete(&prime, changed, &accumulator).as_ref(), Ok(&small));
    assert_eq!(small.after_add(&prime, changed, &accumulator), Ok(large));
}

#[test]
fn witnesses_work_for_the_empty_set_and_for_no_change() {
    check_updates(PRIMES[0], &[], &[]);
    check_updates(PRIMES[0], &[], &PRIMES[1..4]);
    check_updates(PRIMES[0], &PRIMES[1..4], &[]);
    assert_eq!(MembershipWitness::new(&[], &PRIMES[0]), Err(Error::NotAMember));
}

#[test]
fn updates_that_cannot_hold_are_refused() {
    let [x, y, z] = [PRIMES[0], PRIMES[1], PRIMES[2]];
    let (only_y, only_z) = (Accumulator::of(&[y]), Accumulator::of(&[z]));

    let present = MembershipWitness::new(&[x, y], &x).unwrap();
    assert_eq!(present.after_delete(&x, &[x], &only_y), Err(Error::NotAMember));
    assert_eq!(present.after_delete(&x, &[y], &only_z), Err(Error::InvalidWitness));

    let absent = NonMembershipWitness::new(&[y], &x).unwrap();
    assert_eq!(absent.after_add(&x, &[z, x], &only_y), Err(Error::AlreadyAMember));
    assert_eq!(absent.after_add(&x, &[z], &only_z), Err(Error::InvalidWitness));
    assert_eq!(absent.after_delete(&x, &[y], &only_z), Err(Error::InvalidWitness));
    assert_eq!(absent.after_delete(&x, &[x], &only_y), Err(Error::InvalidWitness));
}

#[test]
fn a_prefix_longer_than_the_set_is_ignored() {
    let (members, wrong) = (&PRIMES[..3], Accumulator::empty());
    let jobs = [4, usize::MAX].map(|count| Job { members, prefix: Some((&wrong, count)) });
    assert_eq!(Accumulator::build_each(&jobs), vec![Accumulator::of(members); 2]);
}

/// The reason that a verifier of absence must not take the prover's counter.
#[test]
fn another_candidate_of_a_present_element_is_provably_absent() {
    let (prime, counter) = Prime::find(b"alice");
    let decoy = Prime::from_counter(b"alice", counter + 1);
    let witness = NonMembershipWitness::new(&[prime], &decoy).unwrap();
    assert!(witness.verify(&Accumulator::of(&[prime]), &decoy));
}

//! Every path that this CPU has, held to GMP and to the textbook primality test.

use std::cell::Cell;
use std::io::{self, Write};
use std::process::Command;
use std::{env, thread};

use rand::rngs::StdRng;
use rand::{Rng, RngCore, SeedableRng};
use rug::Integer;
use rug::integer::Order;

use super::Arithmetic;
use super::comb::Comb;
use super::lanes::{CandidateLanes, GroupLanes};
use super::path::{Path, vector_path};
use super::portable::Portable;
use crate::group::{BASE, Element, MODULUS};
use crate::primality::textbook;
use crate::u256::U256;

/// OEIS A001262, then the square of the Wieferich prime 1093.
const BASE_TWO_PSEUDOPRIMES: [u32; 8] = [2047, 3277, 4033, 4681, 8321, 15841, 29341, 1_194_649];
/// OEIS A217255.
const LUCAS_PSEUDOPRIMES: [u32; 8] = [5459, 5777, 10877, 16109, 18971, 22499, 24569, 25199];

macro_rules! on_each_path {
    ($check:ident) => {
        $check(Portable);
        if vector_path_or_say_skipped().is_some() {
            #[cfg(target_arch = "x86_64")]
            $check(super::ifma::Ifma::detect().unwrap());
        }
    };
}

pub(crate) fn paths() -> impl Iterator<Item = Box<dyn Arithmetic>> {
    [Path::boxed(Portable)].into_iter().chain(vector_path_or_say_skipped())
}

fn vector_path_or_say_skipped() -> Option<Box<dyn Arithmetic>> {
    thread_local!(static SAID: Cell<bool> = const { Cell::new(false) });
    let path = vector_path();
    if path.is_none() && !SAID.replace(true) {
        let test = thread::current().name().unwrap_or_default().to_owned();
        // Not `eprintln!`, whose output the harness hides when a test passes.
        writeln!(io::stderr(), "SKIPPED on AVX-512 IFMA, which is missing or off: {test}").unwrap();
    }
    path
}

#[test]
fn a_test_that_leaves_out_the_vector_path_says_so() {
    let test = "arithmetic::tests::full_width_pseudoprimes_pass_one_half_only";
    let mut harness = Command::new(env::current_exe().unwrap());
    let output = harness.args(["--exact", test]).env("PORTHOLE_PORTABLE", "1").output().unwrap();
    let report = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && report.contains("SKIPPED"), "{report}");
}

fn two_to(exponent: usize) -> Integer {
    Integer::from(1) << exponent
}

fn random(rng: &mut StdRng, bits: usize) -> Integer {
    let words: Vec<u64> = (0..bits.div_ceil(64)).map(|_| rng.next_u64()).collect();
    Integer::from_digits(&words, Order::Lsf).keep_bits(bits as u32)
}

/// Long runs of ones and zeros, which carry much further than uniform bits do.
fn runs(rng: &mut StdRng, bits: usize) -> Integer {
    (0..5).fold(Integer::new(), |x, _| x ^ (two_to(rng.gen_range(0..=bits)) - 1))
}

fn awkward_elements() -> Vec<Element> {
    let mut rng = StdRng::seed_from_u64(1);
    let mut values = vec![Integer::new(), 1.into(), 2.into(), &*MODULUS - Integer::from(1)];
    values.extend([52, 64, 416, 2028, 2047].into_iter().flat_map(|n| [two_to(n), two_to(n) - 1]));
    values.extend((0..8).flat_map(|_| [random(&mut rng, 2048), runs(&mut rng, 2047)]));
    // The vector kernels see Montgomery forms, so those must take the awkward values too.
    let radix_inverse = two_to(2080).invert(&MODULUS).unwrap();
    let preimages: Vec<_> = values.iter().map(|value| value * radix_inverse.clone()).collect();
    values.into_iter().chain(preimages).map(Element::reduce).collect()
}

#[test]
fn group_multiplication_matches_gmp() {
    fn check<L: GroupLanes>(lanes: L) {
        let elements = awkward_elements();
        for factor in &elements {
            let factor_entry = lanes.to_entry(factor);
            for chunk in elements.chunks(L::ELEMENTS) {
                let entries: Vec<_> = chunk.iter().map(|element| lanes.to_entry(element)).collect();
                let entries: Vec<_> = entries.iter().collect();
                let (mut products, mut squares) = (lanes.gather(&entries), lanes.gather(&entries));
                lanes.multiply(&mut products, &vec![&factor_entry; chunk.len()]);
                lanes.square(&mut squares);
                for (lane, element) in chunk.iter().enumerate() {
                    let read = |batch| lanes.to_element(&lanes.entry(batch, lane));
                    assert_eq!(read(&products), element.mul(factor), "{}", L::NAME);
                    assert_eq!(read(&squares), element.mul(element), "{}", L::NAME);
                }
            }
        }
    }
    on_each_path!(check);
}

#[test]
fn powers_match_gmp_in_ragged_batches() {
    let mut rng = StdRng::seed_from_u64(2);
    let elements = awkward_elements();
    let mut exponents = vec![Integer::new(), 1.into(), 16.into(), two_to(256) - 1, two_to(255)];
    exponents.extend([3, 64, 255, 256, 256, 256, 257, 512].map(|bits| random(&mut rng, bits)));
    let terms: Vec<_> = elements.iter().zip(exponents.into_iter().cycle()).collect();
    let expected: Vec<_> = terms.iter().map(|(element, exponent)| element.pow(exponent)).collect();
    for path in paths() {
        for count in (0..=17).chain([terms.len()]) {
            assert_eq!(path.powers(&terms[..count]), expected[..count], "{}", path.name());
        }
    }
}

#[test]
fn the_comb_matches_gmp_in_ragged_batches() {
    fn check<L: GroupLanes>(lanes: L) {
        let mut rng = StdRng::seed_from_u64(3);
        let mut exponents = vec![Integer::new(), 1.into()];
        // Either side of the end of the first segment, the last short one, and the first long one.
        for bits in [768, 16_896, 19_968] {
            exponents.extend([two_to(bits) - 1, two_to(bits)]);
        }
        exponents.extend([256, 767, 1536, 4000, 8192, 30_000].map(|bits| random(&mut rng, bits)));
        exponents.extend([2000, 6000, 9000].map(|bits| runs(&mut rng, bits)));
        let expected: Vec<_> = exponents.iter().map(|exponent| BASE.pow(exponent)).collect();

        let comb = Comb::new(lanes);
        for size in [1, 2, 3, 4, 5, 8, exponents.len()] {
            let powers: Vec<_> = exponents.chunks(size).flat_map(|e| comb.powers(e)).collect();
            assert_eq!(powers, expected, "{} in batches of {size}", L::NAME);
        }
    }
    on_each_path!(check);
}

#[test]
fn tables_wait_for_demand_and_are_then_kept() {
    let (comb, exponent) = (Comb::new(Portable), [two_to(2000)]);
    let answers: Vec<_> = (0..4).map(|_| comb.is_worth_using(&exponent)).collect();
    assert_eq!(answers, [false, false, false, true]);

    let comb = Comb::new(Portable);
    comb.powers(&exponent);
    assert!(comb.is_worth_using(&exponent));
    assert!(!comb.is_worth_using(&[two_to(16_000)]));
}

#[test]
fn candidate_multiplication_matches_gmp() {
    fn check<L: CandidateLanes>(lanes: L) {
        let mut rng = StdRng::seed_from_u64(4);
        let radix = two_to(L::RADIX_BITS as usize);
        let words = |values: &[Integer]| values.iter().map(U256::from_integer).collect::<Vec<_>>();
        for _ in 0..500 {
            let mut draw = |bound: &Integer| match rng.gen_range(0..5) {
                0 => Integer::from(rng.gen_range(0..2)),
                1 => Integer::from(bound - 1),
                2 => runs(&mut rng, 256) % bound,
                _ => random(&mut rng, 256) % bound,
            };
            let n: Vec<_> =
                (0..L::CANDIDATES).map(|_| (draw(&two_to(256)) | 1u32).max(3.into())).collect();
            let [a, b, c] = [(); 3].map(|()| n.iter().map(&mut draw).collect::<Vec<_>>());
            let mask = rng.gen_range(0..=u16::MAX);

            // Chained, so that the second step sees values that are not fully reduced.
            let moduli = lanes.moduli(&words(&n));
            let [mut x, y, z] = [&a, &b, &c].map(|values| lanes.load(&words(values)));
            lanes.square_and_double(&moduli, &mut x, mask);
            let result = lanes.multiply_add(&moduli, &x, &y, &z);

            for (lane, n) in n.iter().enumerate() {
                let inverse = radix.clone().invert(n).unwrap();
                let x = (a[lane].clone().square() * &inverse) << u32::from(mask >> lane & 1);
                let expected = (x * &b[lane] * &inverse + &c[lane]) * &inverse % n;
                assert_eq!(lanes.values(&moduli, &result).as_ref()[lane].to_integer(), expected);
            }
        }
    }
    on_each_path!(check);
}

/// The verdicts of the base-2 and Lucas tests, on which all paths and the textbook must agree.
fn verdicts(numbers: &[Integer]) -> Vec<(bool, bool)> {
    let expected: Vec<_> =
        numbers.iter().map(|n| (textbook::strong_base_two(n), textbook::strong_lucas(n))).collect();
    let words: Vec<_> = numbers.iter().map(U256::from_integer).collect();
    for path in paths() {
        let found = path.strong_base_two(&words).into_iter().zip(path.strong_lucas(&words));
        assert_eq!(found.collect::<Vec<_>>(), expected, "{}", path.name());
    }
    expected
}

#[test]
fn among_small_numbers_only_the_published_pseudoprimes_pass_either_half() {
    let odd: Vec<u32> = (3..30_000).step_by(2).chain([1_194_649]).collect();
    let numbers: Vec<_> = odd.iter().map(|&n| Integer::from(n)).collect();
    for (n, verdict) in odd.into_iter().zip(verdicts(&numbers)) {
        let prime = (2..=n.isqrt()).all(|divisor| n % divisor != 0);
        let fools = |list: [u32; 8]| prime || list.contains(&n);
        assert_eq!(verdict, (fools(BASE_TWO_PSEUDOPRIMES), fools(LUCAS_PSEUDOPRIMES)), "{n}");
    }
}

#[test]
fn full_width_primes_pass_both_halves_and_composites_neither() {
    let mut rng = StdRng::seed_from_u64(5);
    // Primes next to a multiple of a high power of two keep the tests' final loops going longest.
    let mut primes = vec![two_to(255) - 19, two_to(256) - 189, two_to(127) - 1];
    primes.extend([two_to(256) - two_to(224) + two_to(192) + two_to(96) - 1]);
    primes.extend([two_to(224) - two_to(96) + 1]);
    primes.extend((0..100).map(|_| (random(&mut rng, 255) + two_to(255)).next_prime()));
    let mut composites = vec![two_to(256) - 1, two_to(255) + 1, primes[2].clone().square()];
    composites.extend((0..100).map(|_| random(&mut rng, 128).next_prime() * &primes[2]));

    let numbers: Vec<_> =
        primes.iter().zip(&composites).flat_map(|(p, c)| [p, c]).cloned().collect();
    for count in (0..=35).chain([numbers.len()]) {
        let expected: Vec<_> =
            [(true, true), (false, false)].into_iter().cycle().take(count).collect();
        assert_eq!(verdicts(&numbers[..count]), expected);
    }
}

/// A 256-bit `p · q` with no small factor that passes the base-2 test.
pub(crate) fn base_two_pseudoprime() -> Integer {
    "90462569716653277674664832038037435766040347086196032605127368265114403240181".parse().unwrap()
}

#[test]
fn full_width_pseudoprimes_pass_one_half_only() {
    let twin_primes_product: Integer =
        "88653318322320212121171535397276696824296922258907124355690419007280681639999"
            .parse()
            .unwrap();
    let numbers = [base_two_pseudoprime(), twin_primes_product];
    let batch: Vec<_> = numbers.iter().cycle().take(16).cloned().collect();
    assert_eq!(verdicts(&batch), [(true, false), (false, true)].repeat(8));
}

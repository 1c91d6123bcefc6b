//! The pure-Rust numbers, held to GMP's.

use num_bigint::BigInt;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rug::Integer;

use super::Number;

/// Up to `most` bytes: uniform, or with the long runs of ones and zeros that carry furthest.
fn number(most: usize) -> impl Strategy<Value = Vec<u8>> {
    let runs = prop_oneof![8 => Just(0xff), 8 => Just(0), 1 => any::<u8>()];
    prop_oneof![vec(any::<u8>(), 0..=most), vec(any::<u8>(), most), vec(runs, 0..=most)]
}

fn odd_above_one<N: Number>(bytes: &[u8]) -> N {
    let (last, rest) = bytes.split_last().unwrap_or((&0, &[]));
    let is_small = rest.iter().all(|&byte| byte == 0);
    N::from_big_endian(&[rest, &[last | if is_small { 3 } else { 1 }]].concat())
}

/// Runs the same code with `N` as each library's number, and requires the same result.
macro_rules! agree {
    ($result:expr) => {{
        let pure = {
            type N = BigInt;
            $result
        };
        type N = Integer;
        prop_assert_eq!(pure, $result);
    }};
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn powers_agree(base in number(256), exponent in number(33), modulus in number(256)) {
        agree!(
            N::from_big_endian(&base)
                .power_modulo(&N::from_big_endian(&exponent), &odd_above_one(&modulus))
                .to_big_endian::<256>()
        );
    }

    #[test]
    fn inverses_agree(value in number(300), sign in -1..=1, modulus in number(256)) {
        agree!(
            (N::from_big_endian(&value) * N::from(sign))
                .inverse_modulo(&odd_above_one(&modulus))
                .map(|inverse| inverse.to_big_endian::<256>())
        );
    }

    #[test]
    fn squares_agree(root in number(16), offset in 0..3_u32) {
        agree!((N::from_big_endian(&root) * N::from_big_endian(&root) + offset).is_square());
    }

    #[test]
    fn jacobi_symbols_agree(bottom in number(32)) {
        agree!(Vec::from_iter((-40..=40).map(|top| odd_above_one::<N>(&bottom).jacobi_of(top))));
    }
}

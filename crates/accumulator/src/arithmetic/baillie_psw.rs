//! The two halves of the Baillie-PSW test, on one batch of odd numbers above 1.
//!
//! Each half walks an exponent from its top bit down. The conditions concern the values met on
//! the exponent's trailing zeros, so lanes keep in step and are inspected only near the end.

use super::lanes::CandidateLanes;
use crate::integer::{Integer, Number};
use crate::primality::selfridge_discriminant;
use crate::u256::U256;

/// With `n - 1 = d · 2^s` and `d` odd: is `2^d = 1`, or `2^(d · 2^r) = -1` for some `r < s`?
pub(super) fn strong_base_two<L: CandidateLanes>(lanes: L, numbers: &[U256]) -> Vec<bool> {
    let moduli = lanes.moduli(numbers);
    let exponents = Exponents::new(lanes, numbers.iter().map(|n| n.half()));
    let ones: Vec<_> = numbers.iter().map(|&n| U256::power_of_two(L::RADIX_BITS, n)).collect();

    let mut power = lanes.load(&ones);
    let mut passed = vec![false; numbers.len()];
    for bit in (0..exponents.length).rev() {
        lanes.square_and_double(&moduli, &mut power, lanes.bit(&exponents.bits, bit));
        if bit > exponents.most_twos {
            continue;
        }
        let values = lanes.values(&moduli, &power);
        for (lane, (&n, &value)) in numbers.iter().zip(values.as_ref()).enumerate() {
            let twos = exponents.twos[lane];
            passed[lane] |= bit == twos && value == U256::ONE;
            passed[lane] |= bit <= twos && value == n.negate(U256::ONE);
        }
    }
    passed
}

/// With `n + 1 = d · 2^s` and `d` odd: is `U(d) = 0`, or `V(d · 2^r) = 0` for some `r < s`?
///
/// It follows `W(k) = V(2k) / Q^k`, the Lucas sequence with parameters `P' = 1/Q - 2` and 1,
/// which takes two multiplications a bit and no powers of `Q`. As `Q` and `D` are units,
/// `U(d) = 0` exactly when `(W(d), W(d+1)) = (2, P')`, `V(d) = 0` exactly when that pair is
/// `(-2, -P')`, and `V(2k) = 0` exactly when `W(k) = 0`.
pub(super) fn strong_lucas<L: CandidateLanes>(lanes: L, numbers: &[U256]) -> Vec<bool> {
    let moduli = lanes.moduli(numbers);
    let exponents = Exponents::new(lanes, numbers.iter().map(|n| n.half().add(U256::ONE).0));
    let parameters: Vec<_> = numbers.iter().map(|&n| lucas_parameter(n)).collect();
    let constant = |value: fn(U256, U256) -> U256| {
        let lane = |(&n, p): (&U256, &Option<U256>)| {
            let shifted = value(n, p.unwrap_or(U256::ZERO)).to_integer() << L::RADIX_BITS;
            U256::from_integer(&(shifted % n.to_integer()))
        };
        lanes.load(&numbers.iter().zip(&parameters).map(lane).collect::<Vec<_>>())
    };
    let (minus_two, minus_p) = (constant(|n, _| n.negate(U256::TWO)), constant(U256::negate));

    let (mut w, mut w_next) = (constant(|_, _| U256::TWO), constant(|_, p| p));
    let mut passed = vec![false; numbers.len()];
    for bit in (0..exponents.length).rev() {
        let set = lanes.bit(&exponents.bits, bit);
        let halfway = lanes.select(set, &w_next, &w);
        let even = lanes.multiply_add(&moduli, &halfway, &halfway, &minus_two);
        let odd = lanes.multiply_add(&moduli, &w, &w_next, &minus_p);
        (w, w_next) = (lanes.select(set, &odd, &even), lanes.select(set, &even, &odd));
        if bit > exponents.most_twos {
            continue;
        }
        let (values, next_values) = (lanes.values(&moduli, &w), lanes.values(&moduli, &w_next));
        for (lane, &n) in numbers.iter().enumerate() {
            let Some(p) = parameters[lane] else { continue };
            let twos = exponents.twos[lane];
            let pair = (values.as_ref()[lane], next_values.as_ref()[lane]);
            let (start, negated) = ((U256::TWO, p), (n.negate(U256::TWO), n.negate(p)));
            passed[lane] |= bit == twos && (pair == start || pair == negated);
            passed[lane] |= (1..=twos).contains(&bit) && pair.0 == U256::ZERO;
        }
    }
    passed
}

/// `P' = 1/Q - 2` modulo `n`, or nothing if looking for it shows `n` to be composite.
fn lucas_parameter(n: U256) -> Option<U256> {
    let modulus = n.to_integer();
    let q = Integer::from((1 - selfridge_discriminant(&modulus)?) / 4);
    Some(n.sum(U256::from_integer(&q.inverse_modulo(&modulus)?), n.negate(U256::TWO)))
}

/// A positive exponent for each lane.
struct Exponents<L: CandidateLanes> {
    bits: L::Numbers,
    length: u32,
    twos: Vec<u32>,
    most_twos: u32,
}

impl<L: CandidateLanes> Exponents<L> {
    fn new(lanes: L, exponents: impl Iterator<Item = U256>) -> Self {
        let exponents: Vec<_> = exponents.collect();
        let twos: Vec<_> = exponents.iter().map(|exponent| exponent.trailing_zeros()).collect();
        Self {
            bits: lanes.load(&exponents),
            length: exponents.iter().map(|exponent| exponent.bit_length()).fold(0, u32::max),
            most_twos: twos.iter().copied().fold(0, u32::max),
            twos,
        }
    }
}

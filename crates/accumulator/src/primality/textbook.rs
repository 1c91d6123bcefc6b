//! The two halves of Baillie-PSW as they are defined, for odd numbers above 1 of any size.
//!
//! They find safe primes, and are the standard that the batched test is held to. GMP's own test is
//! not used, because it differs between versions.

use rug::Integer;
use rug::ops::RemRounding;

use super::selfridge_discriminant;

pub(crate) fn strong_base_two(n: &Integer) -> bool {
    let minus_one = Integer::from(n - 1);
    let (odd, twos) = split_twos(minus_one.clone());
    let Ok(mut power) = Integer::from(2).pow_mod(&odd, n) else { return false };
    if power == 1 {
        return true;
    }
    for _ in 0..twos {
        if power == minus_one {
            return true;
        }
        power = power.square() % n;
    }
    false
}

pub(crate) fn strong_lucas(n: &Integer) -> bool {
    let Some(discriminant) = selfridge_discriminant(n) else { return false };
    let q = (1 - discriminant) / 4;
    let (odd, twos) = split_twos(Integer::from(n + 1));
    let halve = |x: Integer| (if x.is_odd() { x + n } else { x } >> 1u32).rem_euc(n);
    let double_index = |v: Integer, q_power: Integer| {
        ((v.square() - &q_power - &q_power).rem_euc(n), q_power.square() % n)
    };

    let (mut u, mut v, mut q_power) = (Integer::new(), Integer::from(2), Integer::from(1));
    for bit in (0..odd.significant_bits()).rev() {
        u = u * &v % n;
        (v, q_power) = double_index(v, q_power);
        if odd.get_bit(bit) {
            (u, v) = (halve(u.clone() + &v), halve(u * discriminant + v));
            q_power = q_power * q % n;
        }
    }
    if u == 0 {
        return true;
    }
    for _ in 0..twos {
        if v == 0 {
            return true;
        }
        (v, q_power) = double_index(v, q_power);
    }
    false
}

/// `(d, s)` with `d` odd and `d · 2^s` the positive number given.
fn split_twos(number: Integer) -> (Integer, u32) {
    let twos = number.find_one(0).unwrap_or(0);
    (number >> twos, twos)
}

//! The Baillie-PSW test.

use rug::Integer;
use rug::ops::RemRounding;

/// Tests an odd `n` above 1.
pub(crate) fn baillie_psw(n: &Integer) -> bool {
    [3, 5, 7, 11, 13, 17, 19, 23].iter().all(|&p| *n == p || !n.is_divisible_u(p))
        && strong_base_two(n)
        && strong_lucas(n)
}

fn odd_part(even: Integer) -> (Integer, u32) {
    let twos = even.find_one(0).unwrap_or(0);
    (even >> twos, twos)
}

fn strong_base_two(n: &Integer) -> bool {
    let minus_one = Integer::from(n - 1);
    let (odd, twos) = odd_part(minus_one.clone());
    let Ok(mut x) = Integer::from(2).pow_mod(&odd, n) else { return false };
    if x == 1 {
        return true;
    }
    for _ in 0..twos {
        if x == minus_one {
            return true;
        }
        x = x.square() % n;
    }
    false
}

fn strong_lucas(n: &Integer) -> bool {
    if n.is_perfect_square() {
        return false;
    }
    let mut d = 5i64;
    loop {
        match Integer::from(d).jacobi(n) {
            -1 => break,
            0 if *n != d.abs() => return false,
            _ => d = -d - 2 * d.signum(),
        }
    }
    let q = (1 - d) / 4;
    let (odd, twos) = odd_part(Integer::from(n + 1));
    let halve = |x: Integer| (if x.is_odd() { x + n } else { x } >> 1u32).rem_euc(n);
    let (mut u, mut v, mut q_power) = (Integer::new(), Integer::from(2), Integer::from(1));
    for bit in (0..odd.significant_bits()).rev() {
        u = u * &v % n;
        v = (v.square() - &q_power - &q_power).rem_euc(n);
        q_power = q_power.square() % n;
        if odd.get_bit(bit) {
            (u, v) = (halve(u.clone() + &v), halve(u * d + v));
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
        v = (v.square() - &q_power - &q_power).rem_euc(n);
        q_power = q_power.square() % n;
    }
    false
}

//! Trial division, which spares six candidates in seven the primality test.

use std::sync::LazyLock;

use crate::primality::odd_primes_below;
use crate::u256::{U256, word_inverse};

/// Beyond here a division costs more than the tests that it saves.
const BOUND: u32 = 2048;

static DIVISORS: LazyLock<Vec<Divisors>> = LazyLock::new(|| {
    let mut primes = odd_primes_below(BOUND).map(u64::from).peekable();
    let mut groups = Vec::new();
    while primes.peek().is_some() {
        let (mut product, mut factors) = (1u64, Vec::new());
        while let Some(prime) = primes.next_if(|&prime| product.checked_mul(prime).is_some()) {
            product *= prime;
            factors.push(Factor { inverse: word_inverse(prime), most: u64::MAX / prime });
        }
        groups.push(Divisors { product, inverse: word_inverse(product), factors });
    }
    groups
});

/// Whether an odd prime below [`BOUND`] divides `n`.
pub(super) fn has_small_factor(n: &U256) -> bool {
    DIVISORS.iter().any(|divisors| divisors.any_divides(n))
}

/// As many primes as multiply to one word, so that they share the work on the long number.
struct Divisors {
    product: u64,
    inverse: u64,
    factors: Vec<Factor>,
}

/// Multiplying by a prime's inverse modulo `2^64` maps its multiples, and no others, to `..=most`.
struct Factor {
    inverse: u64,
    most: u64,
}

impl Divisors {
    fn any_divides(&self, n: &U256) -> bool {
        // Exact division from the low end leaves `-n / 2^256` modulo the product.
        let rest = n.0.iter().fold(0, |rest, word| {
            let (word, borrow) = word.overflowing_sub(rest);
            word.wrapping_mul(self.inverse).carrying_mul(self.product, 0).1 + u64::from(borrow)
        });
        self.factors
            .iter()
            .fold(false, |any, factor| any | (rest.wrapping_mul(factor.inverse) <= factor.most))
    }
}

#[cfg(test)]
#[cfg(feature = "gmp")]
mod tests {
    use rug::Integer;

    use super::*;

    #[test]
    fn it_finds_exactly_the_odd_factors_below_the_bound() {
        let large_prime = (Integer::from(1) << 240u32).next_prime();
        let multiples = (1..2 * BOUND).step_by(2).map(|factor| large_prime.clone() * factor);
        let highest = (1..4000u32).map(|gap| (Integer::from(1) << 256u32) - gap);
        for n in multiples.chain(highest) {
            let expected = (3..BOUND).step_by(2).any(|divisor| n.is_divisible_u(divisor));
            assert_eq!(has_small_factor(&U256::from_integer(&n)), expected, "{n}");
        }
    }
}

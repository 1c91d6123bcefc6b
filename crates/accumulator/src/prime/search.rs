//! Finding the first prime in each of many sequences, with the lanes of each test kept full.

use super::sieve::has_small_factor;
use crate::arithmetic::Arithmetic;
use crate::u256::U256;

/// For each of `count` sequences, the least counter whose `candidate(sequence, counter)` is prime.
pub(super) fn first_primes(
    arithmetic: &dyn Arithmetic,
    count: usize,
    candidate: impl Fn(usize, u32) -> U256,
) -> Vec<u32> {
    let mut search = Search { arithmetic, candidate, counters: vec![0; count] };
    let mut open: Vec<usize> = (0..count).collect();
    while !open.is_empty() {
        let found = search.advance_to_base_two_primes(open);
        let numbers: Vec<_> = found.iter().map(|trial| trial.number).collect();
        open = Vec::new();
        for (trial, passed) in found.iter().zip(arithmetic.strong_lucas(&numbers)) {
            search.counters[trial.sequence] = trial.counter + u32::from(!passed);
            open.extend((!passed).then_some(trial.sequence));
        }
    }
    search.counters
}

struct Search<'a, F> {
    arithmetic: &'a dyn Arithmetic,
    candidate: F,
    /// The next counter to try in each sequence. One candidate in 89 is prime, so none overflows.
    counters: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Trial {
    sequence: usize,
    counter: u32,
    number: U256,
}

impl<F: Fn(usize, u32) -> U256> Search<'_, F> {
    /// The next candidate of each sequence that passes the base-2 test, in no particular order.
    fn advance_to_base_two_primes(&mut self, mut open: Vec<usize>) -> Vec<Trial> {
        let width = self.arithmetic.test_width();
        let mut found = Vec::with_capacity(open.len());
        while !open.is_empty() {
            // When sequences run short, the spare lanes look further ahead in those that remain.
            let mut active = open.split_off(open.len().saturating_sub(width));
            let trials: Vec<_> =
                active.iter().cycle().take(width).map(|&s| self.next_trial(s)).collect();
            let numbers: Vec<_> = trials.iter().map(|trial| trial.number).collect();
            for (trial, passed) in trials.iter().zip(self.arithmetic.strong_base_two(&numbers)) {
                if passed && active.contains(&trial.sequence) {
                    active.retain(|&sequence| sequence != trial.sequence);
                    found.push(*trial);
                }
            }
            open.append(&mut active);
        }
        found
    }

    fn next_trial(&mut self, sequence: usize) -> Trial {
        loop {
            let counter = self.counters[sequence];
            self.counters[sequence] += 1;
            let number = (self.candidate)(sequence, counter);
            if !has_small_factor(&number) {
                return Trial { sequence, counter, number };
            }
        }
    }
}

#[cfg(test)]
#[cfg(feature = "gmp")]
mod tests {
    use rug::Integer;

    use super::*;
    use crate::arithmetic::tests::{base_two_pseudoprime, paths};

    #[test]
    fn a_pseudoprime_is_passed_over_and_the_very_next_prime_is_taken() {
        let pseudoprime = U256::from_integer(&base_two_pseudoprime());
        let prime = U256::from_integer(&((Integer::from(1) << 256) - 189));
        // Sequence s holds s pseudoprimes, then only primes.
        let candidate = |s, counter| if (counter as usize) < s { pseudoprime } else { prime };
        for path in paths() {
            for count in [0, 1, 2, 5, 20] {
                let expected: Vec<u32> = (0..count as u32).collect();
                assert_eq!(first_primes(path.as_ref(), count, candidate), expected);
            }
        }
    }
}

//! Hashing an element to its prime.

mod search;
mod sieve;

use std::fmt;

use sha2::{Digest, Sha256};

use crate::arithmetic;
use crate::integer::{Integer, Number};
use crate::u256::U256;

pub(crate) const PRIME_BITS: usize = 256;

const TAG: &[u8] = b"porthole/v1/prime\0";

/// The 256-bit number that stands for an element in an accumulator.
///
/// An element has one candidate for each counter from 0: the hash
///
/// ```text
/// SHA-256("porthole/v1/prime" || 0x00 || u32be(length of element) || element || u32be(counter))
/// ```
///
/// read big-endian, with its top and bottom bits set. Its prime is the first candidate to pass the
/// Baillie-PSW test: a strong Miller-Rabin test to base 2, then a strong Lucas test with
/// Selfridge's parameters (`D` is the first of 5, -7, 9, -11, ... with Jacobi symbol -1, `P = 1`
/// and `Q = (1 - D) / 4`).
///
/// ```
/// use porthole_accumulator::Prime;
///
/// let (prime, counter) = Prime::find(b"alice");
/// assert_eq!(Prime::from_counter(b"alice", counter), prime);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prime([u8; 32]);

impl Prime {
    /// The prime of `element`, and the counter that gives it.
    pub fn find(element: &[u8]) -> (Prime, u32) {
        find_in(&[Candidates::of(element)])[0]
    }

    /// [`Prime::find`] for each element, in order, on this thread.
    ///
    /// The elements share vector lanes, so a batch of some dozens or more costs the least for each.
    pub fn find_each<E: AsRef<[u8]>>(elements: &[E]) -> Vec<(Prime, u32)> {
        find_in(&elements.iter().map(|e| Candidates::of(e.as_ref())).collect::<Vec<_>>())
    }

    /// The candidate of `element` at `counter`, with **no primality test**.
    ///
    /// This is sound for a counter that you found yourself and stored. It is also sound for
    /// checking *membership* with a prover's counter, in an accumulator that was built honestly:
    /// a 256-bit number divides a product of 256-bit primes only by being one of them.
    ///
    /// It is **not** sound for checking *non-membership*. An element's other candidates are all
    /// absent even when the element is present, so that verifier must call [`Prime::find`].
    pub fn from_counter(element: &[u8], counter: u32) -> Prime {
        Candidates::of(element).at(counter)
    }

    /// The number, big-endian.
    pub fn to_bytes(&self) -> [u8; 32] {
        self.0
    }

    pub(crate) fn to_integer(self) -> Integer {
        Integer::from_big_endian(&self.0)
    }
}

/// The hash of everything that precedes the counter.
struct Candidates(Sha256);

impl Candidates {
    fn of(element: &[u8]) -> Self {
        // The length wraps at 4 GiB, harmlessly: the fields around the element have fixed sizes.
        let length = element.len() as u32;
        Self(Sha256::new_with_prefix(TAG).chain_update(length.to_be_bytes()).chain_update(element))
    }

    fn at(&self, counter: u32) -> Prime {
        let mut bytes: [u8; 32] =
            self.0.clone().chain_update(counter.to_be_bytes()).finalize().into();
        bytes[0] |= 0x80;
        bytes[31] |= 1;
        Prime(bytes)
    }
}

fn find_in(elements: &[Candidates]) -> Vec<(Prime, u32)> {
    let candidate = |index: usize, counter| U256::from_be_bytes(&elements[index].at(counter).0);
    let counters = search::first_primes(arithmetic::selected(), elements.len(), candidate);
    elements.iter().zip(counters).map(|(element, counter)| (element.at(counter), counter)).collect()
}

impl fmt::Debug for Prime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Prime({:#x})", self.to_integer())
    }
}

/// Multiplies by halves, which keeps large sets from costing quadratic time.
pub(crate) fn product(primes: &[Prime]) -> Integer {
    match primes {
        [] => Integer::from(1),
        [prime] => prime.to_integer(),
        _ => {
            let (left, right) = primes.split_at(primes.len() / 2);
            product(left) * product(right)
        }
    }
}

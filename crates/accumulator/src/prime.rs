//! Hashing an element to its prime.

use std::fmt;

use rug::Integer;
use rug::integer::Order;
use sha2::{Digest, Sha256};

use crate::primality;

const TAG: &[u8] = b"porthole/v1/prime\0";

/// The 256-bit number that stands for an element in an accumulator.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prime([u8; 32]);

impl Prime {
    /// The prime of `element`, and the counter that gives it.
    pub fn find(element: &[u8]) -> (Prime, u32) {
        let mut counter = 0;
        loop {
            let candidate = Self::from_counter(element, counter);
            if primality::baillie_psw(&candidate.to_integer()) {
                return (candidate, counter);
            }
            counter += 1;
        }
    }

    /// [`Prime::find`] for each element, in order.
    pub fn find_each<E: AsRef<[u8]>>(elements: &[E]) -> Vec<(Prime, u32)> {
        elements.iter().map(|element| Self::find(element.as_ref())).collect()
    }

    /// The candidate of `element` at `counter`, with no primality test.
    pub fn from_counter(element: &[u8], counter: u32) -> Prime {
        let mut bytes: [u8; 32] = Sha256::new_with_prefix(TAG)
            .chain_update((element.len() as u32).to_be_bytes())
            .chain_update(element)
            .chain_update(counter.to_be_bytes())
            .finalize()
            .into();
        bytes[0] |= 0x80;
        bytes[31] |= 1;
        Prime(bytes)
    }

    /// The number, big-endian.
    pub fn to_bytes(&self) -> [u8; 32] {
        self.0
    }

    pub(crate) fn to_integer(self) -> Integer {
        Integer::from_digits(&self.0, Order::Msf)
    }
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

//! The public interface, on whichever arithmetic path the environment selects.

#![cfg(test)]

mod encodings;
mod path;
mod properties;
#[cfg(feature = "trapdoor")]
mod trapdoor;
mod vectors;

use std::sync::LazyLock;

use porthole_accumulator::Prime;
use rug::Integer;
use rug::integer::Order;

/// The primes of the elements `u32be(0)`, `u32be(1)` and so on.
static PRIMES: LazyLock<Vec<Prime>> = LazyLock::new(|| {
    let elements: Vec<_> = (0..1300u32).map(u32::to_be_bytes).collect();
    Prime::find_each(&elements).into_iter().map(|(prime, _)| prime).collect()
});

fn integer(bytes: &[u8]) -> Integer {
    Integer::from_digits(bytes, Order::Msf)
}

//! The accumulated value of a set.

use crate::group::{BASE, Element};
use crate::prime::product;
use crate::{ELEMENT_BYTES, Error, Prime};

/// A commitment to a set of primes: the base raised to their product.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Accumulator(pub(crate) Element);

/// One accumulator for [`Accumulator::build_each`] to compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Job<'a> {
    /// The whole set.
    pub members: &'a [Prime],
    /// The accumulator of `members[..n]`, and `n`, if the caller has it.
    pub prefix: Option<(&'a Accumulator, usize)>,
}

impl Accumulator {
    /// The accumulator of the empty set.
    pub fn empty() -> Self {
        Self(BASE.clone())
    }

    /// The accumulator of `members`, in any order.
    pub fn of(members: &[Prime]) -> Self {
        Self::empty().add(members)
    }

    /// The accumulator of this set together with `primes`.
    #[must_use]
    pub fn add(&self, primes: &[Prime]) -> Self {
        Self(self.0.pow(&product(primes)))
    }

    /// The accumulator of each job's members, in order.
    pub fn build_each(jobs: &[Job<'_>]) -> Vec<Self> {
        let build = |job: &Job<'_>| match job.prefix {
            Some((known, n)) if n <= job.members.len() => known.add(&job.members[n..]),
            _ => Self::of(job.members),
        };
        jobs.iter().map(build).collect()
    }

    /// Reads exactly [`ELEMENT_BYTES`] big-endian bytes, above zero and below the modulus.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Element::from_bytes(bytes).map(Self)
    }

    /// The value, big-endian.
    pub fn to_bytes(&self) -> [u8; ELEMENT_BYTES] {
        self.0.to_bytes()
    }
}

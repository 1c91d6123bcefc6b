//! The accumulated value of a set.

use crate::group::{BASE, Element};
use crate::prime::{PRIME_BITS, product};
use crate::{ELEMENT_BYTES, Error, Prime, arithmetic};

/// A commitment to a set of primes: the base raised to their product.
///
/// It cannot tell which primes it holds, so one that is given twice is held twice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Accumulator(pub(crate) Element);

/// One accumulator for [`Accumulator::build_each`] to compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Job<'a> {
    /// The whole set.
    pub members: &'a [Prime],
    /// The accumulator of `members[..n]`, and `n`, if the caller has it.
    ///
    /// It is used when extending it is cheaper than starting afresh, and is trusted to be right.
    /// An `n` beyond the end of `members` is ignored.
    pub prefix: Option<(&'a Accumulator, usize)>,
}

impl<'a> Job<'a> {
    /// The known accumulator and the primes it lacks, if adding those beats starting afresh.
    fn cheaper_extension(&self) -> Option<(&'a Accumulator, &'a [Prime])> {
        let (known, count) = self.prefix?;
        let added = self.members.get(count..)?;
        // With no table to draw on, each bit of exponent costs about one multiplication.
        let rebuilding = arithmetic::base_power_cost(self.members.len().saturating_mul(PRIME_BITS));
        (added.len().saturating_mul(PRIME_BITS) < rebuilding).then_some((known, added))
    }
}

impl Accumulator {
    /// The accumulator of the empty set.
    pub fn empty() -> Self {
        Self(BASE.clone())
    }

    /// The accumulator of `members`, in any order.
    pub fn of(members: &[Prime]) -> Self {
        Self(arithmetic::base_power(product(members)))
    }

    /// The accumulator of this set together with `primes`.
    ///
    /// ```
    /// # use porthole_accumulator::{Accumulator, Prime};
    /// # let [alice, bob, carol] = [b"a", b"b", b"c"].map(|name| Prime::find(name).0);
    /// let grown = Accumulator::of(&[alice]).add(&[bob, carol]);
    /// assert_eq!(grown, Accumulator::of(&[carol, bob, alice]));
    /// ```
    #[must_use]
    pub fn add(&self, primes: &[Prime]) -> Self {
        Self(self.0.pow(&product(primes)))
    }

    /// The accumulator of each job's members, in order, on this thread.
    ///
    /// Jobs of like cost share vector lanes, so a batch of some dozens or more costs the least for
    /// each. To use several threads, give each its own batch.
    ///
    /// ```
    /// # use porthole_accumulator::{Accumulator, Job, Prime};
    /// # let [alice, bob, carol] = [b"a", b"b", b"c"].map(|name| Prime::find(name).0);
    /// let known = Accumulator::of(&[alice]);
    /// let built = Accumulator::build_each(&[
    ///     Job { members: &[alice, bob], prefix: Some((&known, 1)) },
    ///     Job { members: &[carol], prefix: None },
    /// ]);
    /// assert_eq!(built, [known.add(&[bob]), Accumulator::of(&[carol])]);
    /// ```
    pub fn build_each(jobs: &[Job<'_>]) -> Vec<Self> {
        let (mut extensions, mut rebuilds) = (Vec::new(), Vec::new());
        for job in jobs {
            match job.cheaper_extension() {
                Some((known, added)) => extensions.push((&known.0, product(added))),
                None => rebuilds.push(product(job.members)),
            }
        }
        let mut extended = arithmetic::selected().powers(&extensions).into_iter();
        let mut rebuilt = arithmetic::selected().base_powers(&rebuilds).into_iter();
        let result = |job: &Job<'_>| match job.cheaper_extension() {
            Some(_) => extended.next(),
            None => rebuilt.next(),
        };
        jobs.iter().filter_map(result).map(Self).collect()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    ///
    /// [`Error::WrongLength`] unless there are exactly [`ELEMENT_BYTES`], and [`Error::OutOfRange`]
    /// for zero or a number not below the modulus.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Element::from_bytes(bytes).map(Self)
    }

    /// The value, big-endian.
    pub fn to_bytes(&self) -> [u8; ELEMENT_BYTES] {
        self.0.to_bytes()
    }
}

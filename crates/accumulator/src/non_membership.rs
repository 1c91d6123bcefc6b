//! Proof that a prime is not in the set.

use crate::group::{BASE, Element};
use crate::integer::{Integer, Number};
use crate::prime::product;
use crate::{Accumulator, ELEMENT_BYTES, Error, Prime, arithmetic};

/// Shows that a prime `x` is not in an accumulator `A`.
///
/// It is Li, Li and Xue's pair `(a, d)` with `A^a = d^x · g`. Since `(a + x, d · A)` satisfies
/// that too, only `0 < a < x` is accepted, so that nobody can alter a witness and keep it valid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NonMembershipWitness {
    pub(crate) coefficient: Integer,
    pub(crate) element: Element,
}

impl NonMembershipWitness {
    /// The witness that `prime` is none of `members`.
    ///
    /// # Errors
    ///
    /// [`Error::AlreadyAMember`] if it is one.
    pub fn new(members: &[Prime], prime: &Prime) -> Result<Self, Error> {
        let (product, x) = (product(members), prime.to_integer());
        let coefficient = product.inverse_modulo(&x).ok_or(Error::AlreadyAMember)?;
        let exponent = (product * &coefficient - 1u32) / x;
        Ok(Self { coefficient, element: arithmetic::base_power(exponent) })
    }

    /// Whether this shows `prime` not to be in `accumulator`.
    ///
    /// That says something of an element only if `prime` came from the verifier's own call of
    /// [`Prime::find`].
    #[must_use]
    pub fn verify(&self, accumulator: &Accumulator, prime: &Prime) -> bool {
        let x = prime.to_integer();
        self.coefficient > Integer::ZERO
            && self.coefficient < x
            && accumulator.0.pow(&self.coefficient) == self.element.pow(&x).mul(&BASE)
    }

    /// This witness of `prime` in `before`, for the accumulator that has since gained `added`.
    ///
    /// ```
    /// # use porthole_accumulator::{Accumulator, NonMembershipWitness, Prime};
    /// # let [alice, bob, carol] = [b"a", b"b", b"c"].map(|name| Prime::find(name).0);
    /// let before = Accumulator::of(&[alice]);
    /// let witness = NonMembershipWitness::new(&[alice], &carol)?.after_add(&carol, &[bob], &before)?;
    /// assert!(witness.verify(&before.add(&[bob]), &carol));
    /// # Ok::<(), porthole_accumulator::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidWitness`] if this witness does not hold for `before`, and
    /// [`Error::AlreadyAMember`] if `prime` is among `added`.
    pub fn after_add(
        &self,
        prime: &Prime,
        added: &[Prime],
        before: &Accumulator,
    ) -> Result<Self, Error> {
        if !self.verify(before, prime) {
            return Err(Error::InvalidWitness);
        }
        // With a'y = a + rx, (A^y)^a' = A^a · A^(rx) = (d · A^r)^x · g.
        let (x, y) = (prime.to_integer(), product(added));
        let inverse = y.inverse_modulo(&x).ok_or(Error::AlreadyAMember)?;
        let coefficient = inverse * &self.coefficient % &x;
        let r = y * &coefficient / x;
        Ok(Self { coefficient, element: self.element.mul(&before.0.pow(&r)) })
    }

    /// This witness of `prime`, for the accumulator `after` that has since lost `deleted`.
    ///
    /// ```
    /// # use porthole_accumulator::{Accumulator, NonMembershipWitness, Prime};
    /// # let [alice, bob, carol] = [b"a", b"b", b"c"].map(|name| Prime::find(name).0);
    /// let witness = NonMembershipWitness::new(&[alice, bob], &carol)?;
    /// let after = Accumulator::of(&[alice]);
    /// assert!(witness.after_delete(&carol, &[bob], &after)?.verify(&after, &carol));
    /// # Ok::<(), porthole_accumulator::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidWitness`] if this witness did not hold before the deletion.
    pub fn after_delete(
        &self,
        prime: &Prime,
        deleted: &[Prime],
        after: &Accumulator,
    ) -> Result<Self, Error> {
        // With ay = a' + rx, A^a' = (A^y)^a · A^(-rx) = (d · A^(-r))^x · g.
        let (x, ay) = (prime.to_integer(), product(deleted) * &self.coefficient);
        let (r, coefficient) = (ay.clone() / &x, ay % &x);
        let correction = after.0.inverse().ok_or(Error::InvalidWitness)?.pow(&r);
        let updated = Self { coefficient, element: self.element.mul(&correction) };
        updated.verify(after, prime).then_some(updated).ok_or(Error::InvalidWitness)
    }

    /// Reads what [`coefficient`](Self::coefficient) and [`element`](Self::element) wrote.
    ///
    /// # Errors
    ///
    /// [`Error::ZeroCoefficient`], or those of [`Accumulator::from_bytes`] for `element`.
    pub fn from_parts(coefficient: &[u8; 32], element: &[u8]) -> Result<Self, Error> {
        let coefficient = Integer::from_big_endian(coefficient);
        if coefficient == Integer::ZERO {
            return Err(Error::ZeroCoefficient);
        }
        Ok(Self { coefficient, element: Element::from_bytes(element)? })
    }

    /// `a`, big-endian.
    pub fn coefficient(&self) -> [u8; 32] {
        self.coefficient.to_big_endian()
    }

    /// `d`, big-endian.
    pub fn element(&self) -> [u8; ELEMENT_BYTES] {
        self.element.to_bytes()
    }
}

//! Proof that a prime is in the set.

use crate::group::Element;
use crate::integer::Number;
use crate::prime::product;
use crate::{Accumulator, ELEMENT_BYTES, Error, Prime};

/// Shows that a prime is in a set: the accumulator of all the other members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MembershipWitness(pub(crate) Element);

impl MembershipWitness {
    /// The witness that `prime` is one of `members`.
    ///
    /// # Errors
    ///
    /// [`Error::NotAMember`] if it is not.
    pub fn new(members: &[Prime], prime: &Prime) -> Result<Self, Error> {
        let position =
            members.iter().position(|member| member == prime).ok_or(Error::NotAMember)?;
        let mut others = members.to_vec();
        others.swap_remove(position);
        Ok(Self(Accumulator::of(&others).0))
    }

    /// The one accumulator in which this witness shows `prime` to be.
    ///
    /// A proof can leave the accumulator out if the verifier checks this result some other way,
    /// such as against a hash.
    pub fn accumulator(&self, prime: &Prime) -> Accumulator {
        Accumulator(self.0.pow(&prime.to_integer()))
    }

    /// Whether this shows `prime` to be in `accumulator`.
    #[must_use]
    pub fn verify(&self, accumulator: &Accumulator, prime: &Prime) -> bool {
        self.accumulator(prime) == *accumulator
    }

    /// This witness, for the accumulator that has since gained `added`.
    ///
    /// ```
    /// # use porthole_accumulator::{Accumulator, MembershipWitness, Prime};
    /// # let [alice, bob, carol] = [b"a", b"b", b"c"].map(|name| Prime::find(name).0);
    /// let witness = MembershipWitness::new(&[alice, bob], &alice)?.after_add(&[carol]);
    /// assert!(witness.verify(&Accumulator::of(&[alice, bob, carol]), &alice));
    /// # Ok::<(), porthole_accumulator::Error>(())
    /// ```
    #[must_use]
    pub fn after_add(&self, added: &[Prime]) -> Self {
        Self(self.0.pow(&product(added)))
    }

    /// This witness of `prime`, for the accumulator `after` that has since lost `deleted`.
    ///
    /// ```
    /// # use porthole_accumulator::{Accumulator, MembershipWitness, Prime};
    /// # let [alice, bob, carol] = [b"a", b"b", b"c"].map(|name| Prime::find(name).0);
    /// let witness = MembershipWitness::new(&[alice, bob, carol], &alice)?;
    /// let after = Accumulator::of(&[alice, carol]);
    /// assert!(witness.after_delete(&alice, &[bob], &after)?.verify(&after, &alice));
    /// # Ok::<(), porthole_accumulator::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NotAMember`] if `prime` is among `deleted`, and [`Error::InvalidWitness`] if this
    /// witness did not hold before the deletion.
    pub fn after_delete(
        &self,
        prime: &Prime,
        deleted: &[Prime],
        after: &Accumulator,
    ) -> Result<Self, Error> {
        // With w^x = z^y and by = 1 + ax, (w^b · z^(-a))^x = z^(by - ax) = z.
        let (x, y) = (prime.to_integer(), product(deleted));
        let b = y.inverse_modulo(&x).ok_or(Error::NotAMember)?;
        let a = (y * &b - 1u32) / x;
        let inverse = after.0.inverse();
        inverse
            .map(|inverse| Self(self.0.pow(&b).mul(&inverse.pow(&a))))
            .filter(|updated| updated.verify(after, prime))
            .ok_or(Error::InvalidWitness)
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

impl Accumulator {
    /// The accumulator of this set without `prime`, given the witness that it is a member.
    ///
    /// With no trapdoor, the work lies in making that witness. To delete several primes from a
    /// set that you hold, call [`Accumulator::of`] on those that remain.
    ///
    /// ```
    /// # use porthole_accumulator::{Accumulator, MembershipWitness, Prime};
    /// # let [alice, bob, carol] = [b"a", b"b", b"c"].map(|name| Prime::find(name).0);
    /// let members = [alice, bob, carol];
    /// let witness = MembershipWitness::new(&members, &bob)?;
    /// let shrunk = Accumulator::of(&members).delete(&bob, &witness)?;
    /// assert_eq!(shrunk, Accumulator::of(&[alice, carol]));
    /// # Ok::<(), porthole_accumulator::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidWitness`] if `witness` does not show `prime` to be in this accumulator.
    pub fn delete(&self, prime: &Prime, witness: &MembershipWitness) -> Result<Self, Error> {
        witness.verify(self, prime).then(|| Self(witness.0.clone())).ok_or(Error::InvalidWitness)
    }
}

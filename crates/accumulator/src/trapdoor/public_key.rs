//! What anyone can do with a managed accumulator: add and verify.

use rug::Integer;
use rug::integer::Order;

use super::{Error, is_supported};
use crate::Prime;
use crate::prime::product;

/// A manager's modulus and base. A verifier must get it from the manager, never from a prover.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicKey {
    pub(super) modulus: Integer,
    pub(super) base: Integer,
}

/// An accumulator or a membership witness, which has meaning only under the key that made it.
///
/// One type serves for both, because a witness is the accumulator of all the other members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value(pub(super) Integer);

impl PublicKey {
    /// The accumulator of the empty set.
    pub fn empty(&self) -> Value {
        Value(self.base.clone())
    }

    /// Adds `primes` to an accumulator, or brings a witness up to date after they were added.
    #[must_use]
    pub fn add(&self, value: &Value, primes: &[Prime]) -> Value {
        let power = value.0.clone().pow_mod(&product(primes), &self.modulus);
        Value(power.expect("the exponent is positive"))
    }

    /// Whether `witness` shows `prime` to be in `accumulator`, *if the manager is honest*.
    #[must_use]
    pub fn verify(&self, accumulator: &Value, prime: &Prime, witness: &Value) -> bool {
        self.add(witness, &[*prime]) == *accumulator
    }

    /// The modulus, then the base: big-endian and of equal length.
    pub fn to_bytes(&self) -> Vec<u8> {
        [self.encode(&self.modulus), self.encode(&self.base)].concat()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    ///
    /// [`Error::MalformedKey`] for anything else.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let bits = u32::try_from(bytes.len()).ok().and_then(|length| length.checked_mul(4));
        let bits = bits.filter(|&bits| is_supported(bits)).ok_or(Error::MalformedKey)?;
        let (modulus, base) = bytes.split_at(bytes.len() / 2);
        let [modulus, base] = [modulus, base].map(|half| Integer::from_digits(half, Order::Msf));
        let valid =
            modulus.is_odd() && modulus.significant_bits() == bits && base > 1 && base < modulus;
        valid.then_some(Self { modulus, base }).ok_or(Error::MalformedKey)
    }

    /// `value`, big-endian and as long as the modulus.
    pub fn value_to_bytes(&self, value: &Value) -> Vec<u8> {
        // A value from a larger key would not fit.
        self.encode(&Integer::from(&value.0 % &self.modulus))
    }

    /// Reads what [`value_to_bytes`](Self::value_to_bytes) wrote.
    ///
    /// # Errors
    ///
    /// [`Error::MalformedValue`] for a wrong length, zero, or a number not below the modulus.
    pub fn value_from_bytes(&self, bytes: &[u8]) -> Result<Value, Error> {
        (bytes.len() == self.modulus.significant_digits::<u8>())
            .then(|| Integer::from_digits(bytes, Order::Msf))
            .filter(|value| *value > 0 && *value < self.modulus)
            .map(Value)
            .ok_or(Error::MalformedValue)
    }

    fn encode(&self, number: &Integer) -> Vec<u8> {
        let mut bytes = vec![0; self.modulus.significant_digits::<u8>()];
        number.write_digits(&mut bytes, Order::Msf);
        bytes
    }
}

//! The group: integers modulo the RSA-2048 challenge number.

use std::fmt;
use std::sync::LazyLock;

use sha2::{Digest, Sha256};

use crate::integer::{Integer, Number};
use crate::{ELEMENT_BYTES, Error};

const MODULUS_HEX: &str = concat!(
    "c7970ceedcc3b0754490201a7aa613cd73911081c790f5f1a8726f463550bb5b",
    "7ff0db8e1ea1189ec72f93d1650011bd721aeeacc2acde32a04107f0648c2813",
    "a31f5b0b7765ff8b44b4b6ffc93384b646eb09c7cf5e8592d40ea33c80039f35",
    "b4f14a04b51f7bfd781be4d1673164ba8eb991c2c4d730bbbe35f592bdef524a",
    "f7e8daefd26c66fc02c479af89d64d373f442709439de66ceb955f3ea37d5159",
    "f6135809f85334b5cb1813addc80cd05609f10ac6a95ad65872c909525bdad32",
    "bc729592642920f24c61dc5b3c3b7923e56b16a4d9d373d8721f24a3fc0f1b31",
    "31f55615172866bccc30f95054c824e733a5eb6817f7bc16399d48c6361cc7e5",
);
const BASE_TAG: &[u8] = b"porthole/v1/base\0";

/// N, the RSA-2048 challenge number.
pub(crate) static MODULUS: LazyLock<Integer> = LazyLock::new(|| {
    let byte = |at| u8::from_str_radix(&MODULUS_HEX[at..at + 2], 16).expect("the constant is hex");
    Integer::from_big_endian(&Vec::from_iter((0..MODULUS_HEX.len()).step_by(2).map(byte)))
});

/// g: hashed so that nobody knows a root of it, then squared to be a quadratic residue.
pub(crate) static BASE: LazyLock<Element> = LazyLock::new(|| {
    let block = |i: u32| Sha256::new_with_prefix(BASE_TAG).chain_update(i.to_be_bytes()).finalize();
    let bytes: Vec<u8> = (0..8).flat_map(block).collect();
    let root = Element::reduce(Integer::from_big_endian(&bytes));
    root.mul(&root)
});

/// A number below the modulus.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Element(Integer);

impl Element {
    /// The remainder of a non-negative `value`.
    pub(crate) fn reduce(value: Integer) -> Self {
        Self(value % &*MODULUS)
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        if bytes.len() != ELEMENT_BYTES {
            return Err(Error::WrongLength { found: bytes.len() });
        }
        let value = Integer::from_big_endian(bytes);
        if value == Integer::ZERO || value >= *MODULUS {
            return Err(Error::OutOfRange);
        }
        Ok(Self(value))
    }

    pub(crate) fn to_bytes(&self) -> [u8; ELEMENT_BYTES] {
        self.0.to_big_endian()
    }

    #[cfg(feature = "gmp")]
    pub(crate) fn as_integer(&self) -> &Integer {
        &self.0
    }

    pub(crate) fn mul(&self, other: &Self) -> Self {
        Self::reduce(self.0.clone() * &other.0)
    }

    /// Raises to a non-negative `exponent`.
    pub(crate) fn pow(&self, exponent: &Integer) -> Self {
        Self(self.0.power_modulo(exponent, &MODULUS))
    }

    /// [`pow`](Self::pow), in a time that depends only on how many words the numbers have.
    #[cfg(feature = "prover")]
    pub(crate) fn secret_pow(&self, exponent: &Integer) -> Self {
        // GMP's routine does not take zero.
        if exponent.is_zero() {
            return Self(Integer::from(1));
        }
        Self(self.0.secure_pow_mod_ref(exponent, &MODULUS).into())
    }

    /// Only a multiple of a factor of N lacks an inverse.
    pub(crate) fn inverse(&self) -> Option<Self> {
        self.0.inverse_modulo(&MODULUS).map(Self)
    }
}

impl fmt::Debug for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x}", self.0)
    }
}

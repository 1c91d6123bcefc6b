//! Numbers from `num-bigint`, which needs no C compiler.

use num_bigint::{BigInt, Sign};

use super::Number;

impl Number for BigInt {
    fn from_big_endian(bytes: &[u8]) -> Self {
        Self::from_bytes_be(Sign::Plus, bytes)
    }

    fn to_big_endian<const BYTES: usize>(&self) -> [u8; BYTES] {
        let digits = self.magnitude().to_bytes_be();
        let mut bytes = [0; BYTES];
        bytes[BYTES - digits.len()..].copy_from_slice(&digits);
        bytes
    }

    fn power_modulo(&self, exponent: &Self, modulus: &Self) -> Self {
        self.modpow(exponent, modulus)
    }

    fn inverse_modulo(&self, modulus: &Self) -> Option<Self> {
        self.modinv(modulus)
    }

    fn is_square(&self) -> bool {
        self.sqrt().pow(2) == *self
    }

    fn jacobi_of(&self, top: i64) -> i32 {
        let low_word = |number: &Self| number.iter_u64_digits().next().unwrap_or(0);
        let (mut top, mut bottom) = ((top % self + self) % self, self.clone());
        let mut symbol = 1;
        while let Some(twos) = top.trailing_zeros() {
            top >>= twos;
            // 2 is a square exactly modulo primes that are 1 or 7 modulo 8.
            if twos % 2 == 1 && matches!(low_word(&bottom) % 8, 3 | 5) {
                symbol = -symbol;
            }
            // Quadratic reciprocity.
            if low_word(&top) % 4 == 3 && low_word(&bottom) % 4 == 3 {
                symbol = -symbol;
            }
            (top, bottom) = (bottom % &top, top);
        }
        if bottom == Self::from(1) { symbol } else { 0 }
    }
}

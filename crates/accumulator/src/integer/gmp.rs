//! Numbers from GMP.

use rug::Integer;
use rug::integer::Order;

use super::Number;

impl Number for Integer {
    fn from_big_endian(bytes: &[u8]) -> Self {
        Self::from_digits(bytes, Order::Msf)
    }

    fn to_big_endian<const BYTES: usize>(&self) -> [u8; BYTES] {
        let mut bytes = [0; BYTES];
        self.write_digits(&mut bytes, Order::Msf);
        bytes
    }

    fn power_modulo(&self, exponent: &Self, modulus: &Self) -> Self {
        self.pow_mod_ref(exponent, modulus).expect("a non-negative power needs no inverse").into()
    }

    fn inverse_modulo(&self, modulus: &Self) -> Option<Self> {
        self.invert_ref(modulus).map(Self::from)
    }

    fn is_square(&self) -> bool {
        self.is_perfect_square()
    }

    fn jacobi_of(&self, top: i64) -> i32 {
        Self::from(top).jacobi(self)
    }
}

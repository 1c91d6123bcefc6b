//! The hiding proof made naively, straight from the format page, with masks that a test chooses.

use std::sync::LazyLock;

use num_bigint::BigUint;
use porthole_accumulator::Prime;
use porthole_proof::{Absence, Address, Claim, Hash, Proof, hex};
use serde_json::{Value, json};

use crate::vectors;

pub(crate) static N: LazyLock<BigUint> = LazyLock::new(|| int(vectors::modulus()));

pub(crate) fn int(bytes: impl AsRef<[u8]>) -> BigUint {
    BigUint::from_bytes_be(bytes.as_ref())
}

/// Big-endian, in `length` bytes.
pub(crate) fn padded(number: &BigUint, length: usize) -> Vec<u8> {
    let digits = number.to_bytes_be();
    [vec![0; length - digits.len()], digits].concat()
}

pub(crate) fn prime_of(address: &Address) -> BigUint {
    int(Prime::find(&address.hash().0).0.to_bytes())
}

pub(crate) fn absence(proof: &Proof) -> &Absence {
    match &proof.claim {
        Claim::Absent(absence) => absence,
        Claim::Present(_) => panic!("{} is present", proof.address),
    }
}

/// One of the numbers in the claim of a proof of absence.
pub(crate) fn field(proof: &Value, name: &str) -> BigUint {
    int(hex::decode(proof["claim"]["absent"][name].as_str().unwrap()).unwrap())
}

/// The prover's secrets, and the prime that it works with.
#[derive(Clone)]
pub(crate) struct Masks {
    pub(crate) p: BigUint,
    pub(crate) r: BigUint,
    pub(crate) s: BigUint,
}

impl Masks {
    /// Anyone can work these out, so they hide nothing.
    pub(crate) fn seeded(address: &Address, seed: u32) -> Self {
        let block = |index| Hash::of(format!("mask {seed} {index}")).0;
        let p = prime_of(address);
        Self { r: int(block(0)) % &p, s: int(Vec::from_iter((1..=8).flat_map(block))) % &*N, p }
    }

    /// `t`
    pub(crate) fn commitment(&self, open: &Proof) -> BigUint {
        let masked = int(absence(open).addresses).modpow(&self.r, &N);
        masked * self.s.modpow(&self.p, &N).modinv(&N).unwrap() % &*N
    }

    pub(crate) fn hide(&self, open: &Proof, digest: &Hash) -> Value {
        let Absence { addresses, coefficient, witness, facts_hash } = absence(open);
        let (tag, t) = (b"porthole/v1/hiding-absence\0", padded(&self.commitment(open), 256));
        let hash = Hash::of([&tag[..], &digest.0, &open.address.hash().0, addresses, &t].concat());
        let c = int(&hash.0[..16]);
        let sum = &self.r + &c * int(coefficient);
        let (k, z) = (&sum / &self.p, &sum % &self.p);
        let correction = int(addresses).modpow(&k, &N).modinv(&N).unwrap();
        let y = &self.s * int(witness).modpow(&c, &N) * correction % &*N;

        let mut proof = json!(open);
        proof["format"] = json!(2);
        proof["claim"]["absent"] = json!({
            "addresses_hex": hex::encode(addresses),
            "challenge_hex": hex::encode(padded(&c, 16)),
            "masked_coefficient_hex": hex::encode(padded(&z, 32)),
            "masked_witness_hex": hex::encode(padded(&y, 256)),
            "facts_hash": facts_hash,
        });
        proof
    }
}

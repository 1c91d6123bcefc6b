//! Every value has exactly one encoding, and no input makes verification panic.

use porthole_accumulator::{Accumulator, Error, MembershipWitness, NonMembershipWitness};
use rug::Integer;
use rug::integer::Order;
use sha2::{Digest, Sha256};

use crate::{PRIMES, integer};

fn bytes<const LENGTH: usize>(value: &Integer) -> [u8; LENGTH] {
    let mut bytes = [0; LENGTH];
    value.write_digits(&mut bytes, Order::Msf);
    bytes
}

/// The least number above zero that is refused, by bisection.
pub(crate) fn modulus() -> Integer {
    let accepted = |value: &Integer| Accumulator::from_bytes(&bytes::<256>(value)).is_ok();
    let raise = |value: Integer, bit: u32| {
        Some((Integer::from(1) << bit) + &value).filter(accepted).unwrap_or(value)
    };
    (0..2048).rev().fold(Integer::new(), raise) + 1
}

#[test]
fn values_end_just_below_the_rsa_2048_challenge_number() {
    assert_eq!(
        const_hex::encode(Sha256::digest(bytes::<256>(&modulus()))),
        "6ae9d033c1d76c4f535b5ad5c0073933a0b375b4120a75fbb66be814eab1a9ce"
    );
}

#[test]
fn wrong_lengths_and_ranges_are_refused() {
    let cases: [(&[u8], Error); 6] = [
        (&[], Error::WrongLength { found: 0 }),
        (&[1; 255], Error::WrongLength { found: 255 }),
        (&[0; 257], Error::WrongLength { found: 257 }),
        (&[0; 256], Error::OutOfRange),
        (&bytes::<256>(&modulus()), Error::OutOfRange),
        (&[0xff; 256], Error::OutOfRange),
    ];
    for (input, error) in cases {
        assert_eq!(Accumulator::from_bytes(input), Err(error.clone()));
        assert_eq!(MembershipWitness::from_bytes(input), Err(error.clone()));
        assert_eq!(NonMembershipWitness::from_parts(&[1; 32], input), Err(error));
    }
    assert_eq!(NonMembershipWitness::from_parts(&[0; 32], &[1; 256]), Err(Error::ZeroCoefficient));
}

#[test]
fn encodings_round_trip() {
    let members = &PRIMES[..3];
    let accumulator = Accumulator::of(members);
    assert_eq!(Accumulator::from_bytes(&accumulator.to_bytes()), Ok(accumulator));
    let present = MembershipWitness::new(members, &members[1]).unwrap();
    assert_eq!(MembershipWitness::from_bytes(&present.to_bytes()), Ok(present));
    // For the empty set both parts are 1, so nearly all their bytes are padding.
    for members in [members, &[]] {
        let absent = NonMembershipWitness::new(members, &PRIMES[3]).unwrap();
        assert_eq!(
            NonMembershipWitness::from_parts(&absent.coefficient(), &absent.element()),
            Ok(absent)
        );
    }
}

#[test]
fn degenerate_and_negated_witnesses_do_not_verify() {
    let (modulus, members, stranger) = (modulus(), &PRIMES[..3], &PRIMES[3]);
    let accumulator = Accumulator::of(members);
    let present = MembershipWitness::new(members, &members[0]).unwrap();
    let absent = NonMembershipWitness::new(members, stranger).unwrap();
    let negated = [&[1][..], &present.to_bytes(), &absent.element()].map(|x| &modulus - integer(x));
    for value in negated.iter().chain([&Integer::from(1)]).map(bytes::<256>) {
        assert!(!MembershipWitness::from_bytes(&value).unwrap().verify(&accumulator, &members[0]));
        let forged = NonMembershipWitness::from_parts(&absent.coefficient(), &value).unwrap();
        assert!(!forged.verify(&accumulator, stranger));
    }
}

/// `(a + x, d · A)` satisfies the equation whenever `(a, d)` does.
#[test]
fn a_coefficient_not_below_the_prime_is_refused() {
    let (modulus, prime, accumulator) = (modulus(), &PRIMES[0], Accumulator::empty());
    let (x, g) = (integer(&prime.to_bytes()), integer(&accumulator.to_bytes()));
    let honest = NonMembershipWitness::new(&[], prime).unwrap();
    let a = integer(&honest.coefficient()) + &x;
    let d = integer(&honest.element()) * &g % &modulus;
    let power = |base: &Integer, exponent| base.clone().pow_mod(exponent, &modulus).unwrap();
    assert_eq!(power(&g, &a), power(&d, &x) * &g % &modulus);

    let shifted = NonMembershipWitness::from_parts(&bytes(&a), &bytes::<256>(&d)).unwrap();
    assert!(!shifted.verify(&accumulator, prime));
}

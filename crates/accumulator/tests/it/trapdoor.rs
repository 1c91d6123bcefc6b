//! The accumulator with a trusted manager.

use porthole_accumulator::trapdoor::{Error, Manager, PublicKey};
use sha2::{Digest, Sha256};

use crate::PRIMES;

fn manager(seed: u8) -> Manager {
    Manager::from_seed(&[seed; 32], 512).unwrap()
}

/// The reason that the members of a committee cannot share a seed.
#[test]
fn anyone_with_the_seed_can_prove_a_value_that_was_never_added() {
    let key = manager(1).public_key().clone();
    let endorsed = key.add(&key.empty(), &PRIMES[..10]);
    let never_added = &PRIMES[10];

    let forged = manager(1).witness(&endorsed, never_added);
    assert!(key.verify(&endorsed, never_added, &forged));

    let without_the_seed = manager(2).witness(&endorsed, never_added);
    assert!(!key.verify(&endorsed, never_added, &without_the_seed));
}

#[test]
fn roots_equal_what_rebuilding_the_set_gives() {
    for bits in [512, 528, 2048] {
        let manager = Manager::from_seed(&[3; 32], bits).unwrap();
        let key = manager.public_key();
        assert_eq!(PublicKey::from_bytes(&key.to_bytes()).as_ref(), Ok(key));
        assert_eq!(key.to_bytes().len(), bits as usize / 4);

        let mut accumulator = key.add(&key.empty(), &PRIMES[..5]);
        for (remaining, prime) in PRIMES[..5].iter().enumerate().rev() {
            let witness = manager.witness(&accumulator, prime);
            assert!(key.verify(&accumulator, prime, &witness));
            assert!(!key.verify(&accumulator, &PRIMES[5], &witness));
            accumulator = manager.delete(&accumulator, prime);
            assert_eq!(accumulator, key.add(&key.empty(), &PRIMES[..remaining]));
        }
    }
}

/// The digest was computed with Python's integers and SymPy's primality test.
#[test]
fn a_seed_always_gives_the_same_key() {
    assert_eq!(
        const_hex::encode(Sha256::digest(manager(1).public_key().to_bytes())),
        "d4c7217765fc68a8ffaa63f0c33c34646411151104fe2c1c7173c3cd7b513641"
    );
}

#[test]
fn debug_output_holds_only_the_public_key() {
    let manager = manager(1);
    assert_eq!(
        format!("{manager:?}"),
        format!("Manager {{ key: {:?}, .. }}", manager.public_key())
    );
}

#[test]
fn unsupported_sizes_are_refused() {
    for bits in [0, 496, 514, 4112, u32::MAX] {
        assert_eq!(Manager::from_seed(&[0; 32], bits).err(), Some(Error::UnsupportedSize { bits }));
    }
}

#[test]
fn malformed_encodings_are_refused() {
    let key = manager(1).public_key().clone();
    let encoded = key.to_bytes();
    let (modulus, base) = encoded.split_at(64);
    let malformed = [
        vec![],
        encoded[1..].to_vec(),
        [&[0xfe; 64], base].concat(),
        [&[0x7f; 64][..], &[1; 64]].concat(),
        [modulus, &[0; 64]].concat(),
        [modulus, modulus].concat(),
    ];
    for bytes in malformed {
        assert_eq!(PublicKey::from_bytes(&bytes), Err(Error::MalformedKey));
    }

    assert_eq!(key.value_from_bytes(&key.value_to_bytes(&key.empty())), Ok(key.empty()));
    for bytes in [&[][..], &base[1..], &[0; 64], modulus, &encoded] {
        assert_eq!(key.value_from_bytes(bytes), Err(Error::MalformedValue));
    }
}

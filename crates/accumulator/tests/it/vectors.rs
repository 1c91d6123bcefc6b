//! Values that must never change, on any CPU. They were computed from the documented definitions
//! with Python's integers and SymPy's primality test. Long values are given by their SHA-256.

use porthole_accumulator::{Accumulator, Job, MembershipWitness, NonMembershipWitness, Prime};
use sha2::{Digest, Sha256};

use crate::PRIMES;

fn sha256(bytes: impl AsRef<[u8]>) -> String {
    const_hex::encode(Sha256::digest(bytes))
}

#[test]
fn primes() {
    let vectors: [(&[u8], u32, &str); 4] = [
        (b"", 13, "85a29adc7dfbd3f0879b3c8f7a4aa5daf78efcbece693ca3774b9ff1e334fa93"),
        (b"alice", 96, "bcd503d4be06f451ebc192018431bb22a9152bb6ab784d8a0616e27d168236cb"),
        (&[0; 32], 39, "8db09e7d85df17121ce1fb5cceb015a75d8d57ac7eafbd95f68aa3593d1c28db"),
        (&[0xff; 200], 120, "9493ee7e008791e5169accba39d9c0622ac8ad4e29a34c32bcdce1818fc9a345"),
    ];
    for (element, counter, expected) in vectors {
        let prime = Prime::from_counter(element, counter);
        assert_eq!(const_hex::encode(prime.to_bytes()), expected);
        assert_eq!(Prime::find(element), (prime, counter));
    }
    assert_eq!(
        sha256(PRIMES.iter().flat_map(Prime::to_bytes).collect::<Vec<_>>()),
        "2d1c10c0a812c9da091204fef879749f46fd7318b0d72a325ea12c6ea6cf7b25"
    );
}

#[test]
fn accumulators() {
    // The tables reach 1,206 primes.
    let vectors = [
        (0, "861d287c267de076519a9735cbea2bfebea87f448b21e6d41457b22ab0895a9a"),
        (1, "1895ba51571752e945098f27dcc8583427ff4b35090fa0622fb1c5e215974f11"),
        (64, "0a22c63b1af7a1d0376de86343b780df560b33cb3e6b28599adc9f39686717a8"),
        (1024, "725262f2e0a4f4e5f10156b451592236d004da94e18a4beb6ae4facacae7c8aa"),
        (1206, "e031f0e1ffe9a58ed9c104e259b2074e377df5120c63e994682550ae783bb473"),
        (1207, "1c7b9c27b35026950bbe5ffe649d8e4f23c4e965d29e8be42e7ff6222d00719e"),
    ];
    for (size, expected) in vectors {
        // Five at once are enough demand for the tables to be built.
        let copies = if size == 1206 { 5 } else { 1 };
        let jobs = vec![Job { members: &PRIMES[..size], prefix: None }; copies];
        let built = Accumulator::build_each(&jobs);
        let digests: Vec<_> = built.iter().map(|built| sha256(built.to_bytes())).collect();
        assert_eq!(digests, vec![expected; copies], "{size} primes");
    }
    assert_eq!(sha256(Accumulator::empty().to_bytes()), vectors[0].1);
    // With the tables built, a lone exponent is split across the lanes.
    assert_eq!(sha256(Accumulator::of(&PRIMES[..1024]).to_bytes()), vectors[3].1);
}

#[test]
fn witnesses() {
    let present = MembershipWitness::new(&PRIMES[..64], &PRIMES[0]).unwrap();
    assert_eq!(
        sha256(present.to_bytes()),
        "eaf5db0575520e65e2e21154df84c6f57964edda1c2540b01f89243124cd7a92"
    );
    let absent = NonMembershipWitness::new(&PRIMES[..64], &PRIMES[64]).unwrap();
    assert_eq!(
        const_hex::encode(absent.coefficient()),
        "395c3d74ba93e1b749c64742ff77cf3bb35dc43a39366ea5d87c72d817987af9"
    );
    assert_eq!(
        sha256(absent.element()),
        "42de901e78e4bb2df78ca78d4de0aa01922d3de95df1b90e826d4c7ee40c8c69"
    );
}

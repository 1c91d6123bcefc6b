//! What a client who collects proofs of absence learns about keys that it may not read.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use num_bigint::BigUint;
use porthole_accumulator::Accumulator;
use porthole_proof::{Address, Claim, Evidence, Hash, Proof};
use serde_json::{Value, json};

use crate::masking::{Masks, N, absence, field, int, prime_of};
use crate::reference::{Facts, Reference};
use crate::sample;

const ACCOUNTS: u32 = 100;

static VIEW: LazyLock<Reference> = LazyLock::new(|| sample::view(sample::fabric(32), ACCOUNTS));

/// A client can aim, since an address's hash says which bucket it is in.
fn is_in_the_bucket(address: &Address) -> bool {
    VIEW.descend(address).0 == VIEW.descend(&sample::account(0)).0
}

/// Open proofs for the client's own keys: enough that their primes outweigh a full bucket's.
static ASKED: LazyLock<Vec<Proof>> = LazyLock::new(|| {
    let own = (0..).map(|number| Address::state("shop", format!("mine-{number}")));
    own.filter(is_in_the_bucket).take(34).map(|address| VIEW.prove(&address)).collect()
});

/// The bucket's product `u`, by Chinese remainders from a reading of each proof's `a = 1/u mod p`.
fn recover_product(coefficient: impl Fn(&Proof, &BigUint) -> BigUint) -> BigUint {
    let (mut product, mut modulus) = (BigUint::ZERO, int([1]));
    for proof in &*ASKED {
        let p = prime_of(&proof.address);
        let remainder = coefficient(proof, &p).modinv(&p).unwrap();
        let step = (remainder + &p - &product % &p) * modulus.modinv(&p).unwrap() % &p;
        product += step * &modulus;
        modulus *= p;
    }
    product
}

fn guesses() -> impl Iterator<Item = Address> {
    (0..2 * ACCOUNTS).map(sample::account).filter(is_in_the_bucket)
}

/// Whether the client has the product. If it has, every guess is answered rightly, and if not, none
/// is confirmed.
fn confirms_guesses(product: &BigUint) -> bool {
    let confirmed = guesses().filter(|guess| product % prime_of(guess) == BigUint::ZERO);
    let live = Vec::from_iter(guesses().filter(|guess| VIEW.facts.contains_key(guess)));
    assert!((10..guesses().count() - 10).contains(&live.len()));

    let base = int(Accumulator::empty().to_bytes());
    let is_right = base.modpow(product, &N) == int(absence(&ASKED[0]).addresses);
    assert_eq!(Vec::from_iter(confirmed), if is_right { live } else { Vec::new() });
    is_right
}

/// Whether each of three readings of `z = r + c·a mod p` gives the product: as `a` itself, as if `r`
/// were zero, and as if two proofs for one address shared it.
fn recoveries(hide: impl Fn(&Proof, u32) -> Value) -> [bool; 3] {
    let ask = |proof: &Proof, attempt| {
        let hidden = hide(proof, attempt);
        (field(&hidden, "masked_coefficient_hex"), field(&hidden, "challenge_hex"))
    };
    let products = [
        recover_product(|proof, _| ask(proof, 0).0),
        recover_product(|proof, p| {
            let (z, c) = ask(proof, 0);
            z * c.modinv(p).unwrap()
        }),
        recover_product(|proof, p| {
            let ((z, c), (other_z, other_c)) = (ask(proof, 0), ask(proof, 1));
            (z + p - other_z) * (c + p - other_c).modinv(p).unwrap()
        }),
    ];
    products.map(|product| confirms_guesses(&product))
}

fn hidden(proof: &Proof) -> Value {
    let evidence = Evidence::hiding(proof.clone()).unwrap();
    assert_eq!(evidence.verify(&evidence.query(), &VIEW.digest()).unwrap(), []);
    json!(evidence)
}

#[test]
fn open_proofs_give_away_which_guessed_keys_exist() {
    assert!(confirms_guesses(&recover_product(|proof, _| int(absence(proof).coefficient))));
}

#[test]
fn hiding_proofs_do_not() {
    assert_eq!(recoveries(|proof, _| hidden(proof)), [false; 3]);
}

#[test]
fn they_would_if_the_mask_were_missing_or_used_twice() {
    let with_mask = |r: u8| {
        move |proof: &Proof, attempt| {
            let masks = Masks { r: r.into(), ..Masks::seeded(&proof.address, attempt) };
            masks.hide(proof, &VIEW.digest())
        }
    };
    assert_eq!(recoveries(with_mask(0)), [false, true, true]);
    assert_eq!(recoveries(with_mask(7)), [false, false, true]);
}

/// Whoever has the witness can work out the masks that a proof used.
///
/// This is the Kolmogorov-Smirnov test. A mask that is reduced, or lacks its top bit, strays by 15%
/// or more. Fair ones stray by 10% less than once in 10^8 runs (Dvoretzky-Kiefer-Wolfowitz).
#[test]
fn both_masks_are_fresh_and_spread_evenly_over_their_ranges() {
    const DRAWS: usize = 1000;
    // Reduction is most uneven for a prime near two thirds of 2^256.
    let is_telling = |at: &Address| (0xa8..0xae).contains(&prime_of(at).to_bytes_be()[0]);
    let mut own = (0..).map(|number| Address::state("shop", format!("mine-{number}")));
    let proof = VIEW.prove(&own.find(is_telling).unwrap());
    let (open, p) = (absence(&proof), prime_of(&proof.address));
    let inverse_witness = int(open.witness).modinv(&N).unwrap();
    let masks = |_| {
        let hidden = json!(Evidence::hiding(proof.clone()).unwrap());
        let c = field(&hidden, "challenge_hex");
        let c_a = &c * int(open.coefficient);
        let r = (field(&hidden, "masked_coefficient_hex") + &p - &c_a % &p) % &p;
        let power = int(open.addresses).modpow(&((&r + c_a) / &p), &N);
        (r, field(&hidden, "masked_witness_hex") * power * inverse_witness.modpow(&c, &N) % &*N)
    };
    let (rs, ss): (BTreeSet<_>, BTreeSet<_>) = (0..DRAWS).map(masks).unzip();
    for (name, drawn, bound) in [("r", rs, &p), ("s", ss, &*N)] {
        assert_eq!(drawn.len(), DRAWS, "{name} was used twice");
        for (rank, mask) in drawn.iter().enumerate() {
            let fair_rank = usize::try_from(mask * DRAWS / bound).unwrap();
            assert!(rank.abs_diff(fair_rank) <= DRAWS / 10, "{name}: {rank}, not {fair_rank}");
        }
    }
}

#[test]
fn presence_is_left_as_it_is_and_an_empty_bucket_can_be_hidden() {
    let present = VIEW.prove(&sample::account(0));
    assert_eq!(Evidence::hiding(present.clone()).unwrap(), Evidence::Open(present));

    let empty = Reference::new(sample::json_lines(32), 1, Hash::of("first line"), Facts::new());
    let evidence = Evidence::hiding(empty.prove(&sample::account(0))).unwrap();
    assert!(matches!(evidence, Evidence::Hiding(_)));
    assert_eq!(evidence.verify(&evidence.query(), &empty.digest()).unwrap(), []);
}

#[test]
fn hiding_does_not_mend_a_false_proof() {
    let changes: [fn(&mut porthole_proof::Absence); 5] = [
        |absence| absence.coefficient[31] ^= 1,
        |absence| absence.coefficient = [0xff; 32],
        |absence| absence.witness[255] ^= 1,
        |absence| absence.witness = [0; 256],
        |absence| absence.facts_hash = Hash::default(),
    ];
    for change in changes {
        let mut claim = absence(&ASKED[0]).clone();
        change(&mut claim);
        let proof = Proof { claim: Claim::Absent(claim.into()), ..ASKED[0].clone() };
        assert!(
            !Evidence::hiding(proof).is_ok_and(|it| it.verify(&it.query(), &VIEW.digest()).is_ok())
        );
    }
}

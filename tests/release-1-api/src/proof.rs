//! `porthole-proof`

use std::error::Error;
use std::fmt::Display;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

use porthole_accumulator::Accumulator;
use porthole_proof::hex::{self, InvalidHex};
use porthole_proof::{
    Absence, Address, Claim, Fact, Hash, InvalidParameters, InvalidProof, KeyRange, LedgerId,
    LedgerKind, MAX_PROOF_BYTES, Outcome, Parameters, Presence, Proof, tree,
};
use serde::de::DeserializeOwned;
use serde::{Deserializer, Serialize, Serializer};

use crate::{Data, is};

implements!(
    Absence, Address, Claim, Fact, Hash, KeyRange, Parameters, Presence, Proof
    => Data + Eq + Serialize + DeserializeOwned
);
implements!(Address, Hash => Display + Ord + std::hash::Hash);
implements!(Hash => Copy + Default + AsRef<[u8]> + FromStr<Err = InvalidHex>);
implements!(LedgerId, LedgerKind => Data + Eq + Display);
implements!(Outcome<'static> => Data + Eq + Copy);
implements!(InvalidHex, InvalidParameters => Data + Eq + Error);
implements!(InvalidParameters => From<InvalidHex>);
implements!(InvalidProof => Error + From<porthole_accumulator::Error> + UnwindSafe + RefUnwindSafe);

const _: usize = MAX_PROOF_BYTES;
const _: u32 = Parameters::DEFAULT_BUCKET_CAPACITY;
const _: () = assert!(Proof::FORMAT == 1u32);

fn hashes(bytes: impl AsRef<[u8]>) -> Hash {
    let _: fn([u8; 32]) -> Hash = Hash;
    let _: fn(&Hash, u8) -> bool = Hash::bit;
    Hash::of(bytes)
}

fn tree_hashes() {
    let _: fn(&Accumulator) -> Hash = tree::accumulator_hash;
    let _: fn(&Hash, &Hash) -> Hash = tree::leaf_hash;
    let _: fn(&Hash, &Hash) -> Hash = tree::node_hash;
    let _: fn(&Hash, u64, &Hash, &Hash) -> Hash = tree::digest;
}

fn hex_text<const N: usize>(bytes: impl AsRef<[u8]>) -> String {
    let _: fn(&str) -> Result<Vec<u8>, InvalidHex> = hex::decode;
    let _: fn(&str) -> Result<[u8; N], InvalidHex> = hex::decode_array::<N>;
    hex::encode(bytes)
}

fn hex_out<S: Serializer>(bytes: impl AsRef<[u8]>, out: S) -> Result<S::Ok, S::Error> {
    hex::serialize::<S>(bytes, out)
}

fn hex_in<'de, D: Deserializer<'de>, T: TryFrom<Vec<u8>>>(input: D) -> Result<T, D::Error> {
    hex::deserialize::<D, T>(input)
}

fn hex_errors(count: usize) -> [InvalidHex; 3] {
    let length = InvalidHex::Length { expected: count, found: count };
    [InvalidHex::Digit(count), InvalidHex::OddLength, length]
}

fn state(namespace: impl Into<String>, key: impl Into<Vec<u8>>) -> Address {
    Address::state(namespace, key)
}

fn private(
    namespace: impl Into<String>,
    collection: impl Into<String>,
    key: impl AsRef<[u8]>,
) -> Address {
    Address::private(namespace, collection, key)
}

fn address(address: Address) {
    let _: fn(&Address) -> &'static str = Address::kind;
    let _: fn(&Address) -> Hash = Address::hash;
    match address {
        Address::State { namespace, key } => is::<(String, Vec<u8>)>((namespace, key)),
        Address::Private { namespace, collection, key_hash } => {
            is::<(String, String, Vec<u8>)>((namespace, collection, key_hash));
        }
        Address::Member { msp_id } => is::<String>(msp_id),
        Address::Policy { path } => is::<String>(path),
        Address::Transaction { id } => is::<String>(id),
    }
}

fn fact(value: Vec<u8>, block: u64, tx: u32, tx_id: String) -> Fact {
    let _: fn(&Fact, &Hash) -> Hash = Fact::hash;
    Fact { value, block, tx, tx_id }
}

fn ledger(kind: LedgerKind, genesis_hash: Hash) -> LedgerId {
    let _: fn(String) -> LedgerKind = LedgerKind::Fabric;
    let _: LedgerKind = LedgerKind::JsonLines;
    LedgerId { kind, genesis_hash }
}

fn key_range(namespace: String, key_prefix: Vec<u8>) -> KeyRange {
    let _: fn(&KeyRange, &Address) -> bool = KeyRange::contains;
    KeyRange { namespace, key_prefix }
}

fn parameters() {
    let _: fn(LedgerId) -> Parameters = Parameters::new;
    let _: fn(Parameters, u32) -> Result<Parameters, InvalidParameters> =
        Parameters::with_bucket_capacity;
    let _: fn(Parameters, bool) -> Parameters = Parameters::with_transactions;
    let _: fn(Parameters, Vec<KeyRange>) -> Parameters = Parameters::with_scope;
    let _: fn(&Parameters) -> &LedgerId = Parameters::ledger;
    let _: fn(&Parameters) -> u32 = Parameters::bucket_capacity;
    let _: fn(&Parameters, &Address) -> bool = Parameters::covers;
    let _: fn(&Parameters) -> Hash = Parameters::hash;
}

fn parameter_errors(format: u32, prefix: InvalidHex) -> [InvalidParameters; 6] {
    [
        InvalidParameters::Format(format),
        InvalidParameters::Scheme,
        InvalidParameters::Ledger,
        InvalidParameters::Capacity,
        InvalidParameters::TwoPrefixes,
        InvalidParameters::Prefix(prefix),
    ]
}

fn presence(fact: Fact, counter: u32, witness: [u8; 256], addresses_hash: Hash) -> Claim {
    Claim::Present(Box::new(Presence { fact, counter, witness, addresses_hash }))
}

fn absence(
    addresses: [u8; 256],
    coefficient: [u8; 32],
    witness: [u8; 256],
    facts_hash: Hash,
) -> Claim {
    Claim::Absent(Box::new(Absence { addresses, coefficient, witness, facts_hash }))
}

fn claim(claim: Claim) {
    let _: fn(&Claim) -> Option<&Fact> = Claim::fact;
    match claim {
        Claim::Present(presence) => is::<Box<Presence>>(presence),
        Claim::Absent(absence) => is::<Box<Absence>>(absence),
    }
}

fn proof(Proof { format, parameters, height, block_hash, address, claim, path }: Proof) {
    is::<(u32, Parameters, u64, Hash)>((format, parameters, height, block_hash));
    is::<(Address, Claim, Vec<Hash>)>((address, claim, path));
    let _: fn(&str) -> Result<Proof, InvalidProof> = Proof::from_json;
    let _: for<'a> fn(&'a Proof, &Hash) -> Result<Outcome<'a>, InvalidProof> = Proof::verify;
}

fn outcome<'a>(outcome: Outcome<'a>) -> Option<&'a Fact> {
    match outcome {
        Outcome::Present(fact) => Some(fact),
        Outcome::Absent => None,
    }
}

fn proof_errors(
    cause: String,
    format: u32,
    element: porthole_accumulator::Error,
    digest: Hash,
) -> [InvalidProof; 8] {
    [
        InvalidProof::TooLarge,
        InvalidProof::Malformed(cause),
        InvalidProof::Format(format),
        InvalidProof::OutOfScope,
        InvalidProof::Element(element),
        InvalidProof::Witness,
        InvalidProof::PathTooLong,
        InvalidProof::Digest { expected: digest, found: digest },
    ]
}

//! `porthole_accumulator::trapdoor`

use porthole_accumulator::Prime;
use porthole_accumulator::trapdoor::{Error, Manager, PublicKey, Value};

use crate::Data;

implements!(Manager => Data);
implements!(PublicKey, Value => Data + Eq);
implements!(Error => Data + Eq + std::error::Error);

fn manager() {
    let _: fn(&[u8; 32], u32) -> Result<Manager, Error> = Manager::from_seed;
    let _: fn(&Manager) -> &PublicKey = Manager::public_key;
    let _: fn(&Manager, &Value, &Prime) -> Value = Manager::delete;
    let _: fn(&Manager, &Value, &Prime) -> Value = Manager::witness;
}

fn public_key() {
    let _: fn(&PublicKey) -> Value = PublicKey::empty;
    let _: fn(&PublicKey, &Value, &[Prime]) -> Value = PublicKey::add;
    let _: fn(&PublicKey, &Value, &Prime, &Value) -> bool = PublicKey::verify;
    let _: fn(&PublicKey) -> Vec<u8> = PublicKey::to_bytes;
    let _: fn(&[u8]) -> Result<PublicKey, Error> = PublicKey::from_bytes;
    let _: fn(&PublicKey, &Value) -> Vec<u8> = PublicKey::value_to_bytes;
    let _: fn(&PublicKey, &[u8]) -> Result<Value, Error> = PublicKey::value_from_bytes;
}

fn errors(bits: u32) -> [Error; 3] {
    [Error::UnsupportedSize { bits }, Error::MalformedKey, Error::MalformedValue]
}

//! Addresses as records hold them, which is as `porthole_proof::ordered` defines.

use porthole_proof::Address;
use porthole_proof::ordered::{address_bytes, address_from_bytes};

use crate::error::{Error, Result};
use crate::log::Draft;

/// Adds to `out` the address's bytes, after their length.
pub(crate) fn push(out: &mut Vec<u8>, address: &Address) -> Result<()> {
    Draft::sized_bytes(out, &address_bytes(address))
}

pub(crate) fn parse(bytes: &[u8]) -> Result<Address> {
    address_from_bytes(bytes).ok_or_else(|| Error::corrupt("a record holds no valid address"))
}

//! The hashes that take the secret.

use crate::hash::Hash;
use crate::ordered::hashes::{self, Version};
use crate::path::{ORDERED_BYTES, path_of};
use crate::secret::Secret;

/// `salt = SHA-256(SALT_TAG ‖ secret ‖ SHA-256(address) ‖ version)`: 77 bytes.
pub const SALT_TAG: u8 = 4;
/// `link[n] = SHA-256(LAST_LINK_TAG ‖ secret ‖ SHA-256(address))`, for a path of `n` bytes: 65 bytes.
pub const LAST_LINK_TAG: u8 = 5;

/// The first and last leaves of every tree. Each is hashed as any other leaf, with this as its
/// address and so its path, an empty value, and a version of zeros.
pub const SENTINELS: [&[u8]; 2] = [&[0x00], &[0xff]];

/// The version of a fact that transaction `tx` of `block` wrote.
pub fn version(block: u64, tx: u32) -> Version {
    let mut version = Version::default();
    version[..8].copy_from_slice(&block.to_be_bytes());
    version[8..].copy_from_slice(&tx.to_be_bytes());
    version
}

/// `link[0]` of an address, given as bytes. It is the same for every version, and worth keeping.
pub fn first_link(secret: &Secret, address: &[u8]) -> Hash {
    let path = path_of(address);
    hashes::link(&path, last_link(secret, &path))
}

/// The hash of the leaf of an address, given as bytes.
pub fn leaf(secret: &Secret, address: &[u8], value: &[u8], version: &Version) -> Hash {
    hashes::leaf(&first_link(secret, address), &fact(secret, address, value, version))
}

/// The hash of a fork.
pub fn fork(left: &Hash, right: &Hash) -> Hash {
    hashes::fork(left, right)
}

pub(super) fn salt(secret: &Secret, address: &[u8], version: &Version) -> Hash {
    hashes::hash(SALT_TAG, &[secret.as_bytes(), &Hash::of(address).0, version])
}

pub(super) fn fact(secret: &Secret, address: &[u8], value: &[u8], version: &Version) -> Hash {
    hashes::fact(&salt(secret, address, version), version, address, value)
}

/// A path is its whole address, or else ends with that address's hash.
pub(super) fn last_link(secret: &Secret, path: &[u8]) -> Hash {
    let at_end = path.last_chunk().filter(|_| path.len() > ORDERED_BYTES);
    let address_hash = at_end.map_or_else(|| Hash::of(path), |&hash| Hash(hash));
    hashes::hash(LAST_LINK_TAG, &[secret.as_bytes(), &address_hash.0])
}

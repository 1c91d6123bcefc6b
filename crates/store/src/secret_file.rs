//! The ordered scheme's secret, as a member keeps it.

use porthole_files::{FileError, SecretSource};
use porthole_proof::Secret;

const MAX_FILE_BYTES: usize = 4096;

/// Reads 64 hex digits, in either case, with or without `0x`, a byte-order mark and surrounding
/// space. An error never shows what was there.
pub fn read_secret(source: &SecretSource) -> Result<Secret, FileError> {
    let blame = |cause| source.blame(format!("is not a secret, which is 64 hex digits: {cause}"));
    source.read(MAX_FILE_BYTES)?.parse().map_err(blame)
}

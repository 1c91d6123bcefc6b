//! The file in which a member keeps the ordered scheme's secret.

use std::path::Path;

use porthole_files::{FileError, read_text};
use porthole_proof::Secret;
use zeroize::Zeroizing;

const MAX_FILE_BYTES: usize = 4096;

/// Reads a file of 64 hex digits, in either case, with or without `0x`, a byte-order mark and
/// surrounding space. An error names the file and never shows what it holds.
pub fn read_secret(path: &Path) -> Result<Secret, FileError> {
    let text = Zeroizing::new(read_text(path, MAX_FILE_BYTES)?);
    let blame = |cause| format!("is not a secret, which is 64 hex digits: {cause}");
    text.parse().map_err(|cause| FileError::new(path, blame(cause)))
}

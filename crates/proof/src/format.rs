//! Tells the formats of proofs apart.

use serde::Deserialize;

use crate::json;
use crate::limits::MAX_PROOF_BYTES;
use crate::outcome::InvalidProof;

/// A proof's `format`. It is read first, or another format would be blamed on a field that it changed.
pub(crate) fn format_of(json: &str) -> Result<u32, InvalidProof> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }

    if json.len() > MAX_PROOF_BYTES {
        return Err(InvalidProof::TooLarge);
    }
    json::parse(json).map(|Versioned { format }| format).map_err(InvalidProof::Malformed)
}

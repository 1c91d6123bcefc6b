//! SHA-256 of many short messages at once, in vector lanes.
//!
//! The fastest way that the CPU has is picked at run time, and all give the same hashes.
//! `PORTHOLE_SHA256` names another: `avx512` or `avx2` for those lanes with no SHA instructions, and
//! `portable`, like `PORTHOLE_PORTABLE=1`, for no optional instructions at all.
//!
//! ```
//! let mut batch = porthole_sha256::Batch::<2>::default();
//! batch.push(&[b"a", b"b"]);
//! batch.push(&[b"c", b"d"]);
//! assert_eq!(batch.finish(), [porthole_sha256::of(b"ab"), porthole_sha256::of(b"cd")]);
//! ```

mod batch;
mod lanes;
mod method;
mod rounds;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use batch::{Batch, of_each};
use method::Method;

/// A SHA-256 hash.
pub type Digest = [u8; 32];

/// The hash of one message.
pub fn of(message: &[u8]) -> Digest {
    Method::selected().one(message)
}

/// For each byte of a string, from its last to its first, replaces that string's hash with the hash
/// of `tag`, the byte and itself.
///
/// # Panics
///
/// If there is not one hash for each string.
pub fn chain(tag: u8, strings: &[&[u8]], hashes: &mut [Digest]) {
    assert_eq!(strings.len(), hashes.len());
    Method::selected().chain(tag, strings, hashes);
}

/// The names of the ways that this CPU has, fastest first, such as `sha+avx512` and `avx2`.
pub fn methods() -> Vec<String> {
    Method::available().iter().map(Method::to_string).collect()
}

//! The limits that keep a verifier's time and memory bounded.

/// The most JSON that is read as one proof: room for a value of nearly 32 MiB.
pub const MAX_PROOF_BYTES: usize = 64 << 20;
/// The most addresses in one query.
pub const MAX_ADDRESSES: usize = 256;
/// The most rows in one proof, and so in one page.
pub const MAX_ROWS: usize = 10_000;
/// The most memory that a [`Listing`](crate::Listing) gives to rows whose addresses share their first
/// 128 bytes. The tree has those in no order, so they are held until the last has come.
pub const MAX_HELD_BYTES: usize = 256 << 20;

//! What is kept of the ledger's blocks, on either scheme.
//!
//! Appending writes their [`headers`] and the [`journal`] of their writes. To do so it needs only the
//! ledger's [`settings`], and the [`expiries`] of private facts.

pub(crate) mod addresses;
mod append;
mod chain;
pub(crate) mod expiries;
pub(crate) mod headers;
pub(crate) mod journal;
pub(crate) mod settings;

pub(crate) use self::append::append;

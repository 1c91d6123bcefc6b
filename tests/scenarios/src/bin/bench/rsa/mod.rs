//! The RSA scheme. Its writes and proofs are measured by the store's own benchmark.

pub(crate) mod plot;
pub(crate) mod queries;
pub(crate) mod table;

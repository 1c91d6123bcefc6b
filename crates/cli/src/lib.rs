//! Verifiable observation of permissioned ledgers.

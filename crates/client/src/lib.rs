//! Verified reads from a permissioned ledger through Porthole.

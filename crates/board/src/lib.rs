//! Reads and transactions for Porthole's bulletin board on Ethereum.

//! The Porthole agent: follows a ledger, publishes views, disputes and serves proofs.

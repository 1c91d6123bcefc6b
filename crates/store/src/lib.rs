//! The versioned fact store and bucket tree of a Porthole agent.
//!
//! A [`Store`] takes a ledger's blocks in order. It gives the digest at any height that it has seen,
//! and proofs against any digest that it has given.
//!
//! ```
//! use porthole_ledger::{Block, Change, Transaction};
//! use porthole_proof::{Address, Hash, LedgerId, LedgerKind, Outcome, Parameters};
//! use porthole_store::Store;
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let (hash, account) = (Hash::of("block 0"), Address::state("bank", "acct-1"));
//! let changes = vec![Change::Put(account.clone(), b"100".to_vec())];
//! let transactions = vec![Transaction { index: 0, id: "opening".into(), changes }];
//!
//! let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: hash };
//! let store = Store::temporary(&Parameters::new(ledger))?;
//! store.append(&[Block { number: 0, hash, previous_hash: None, transactions }])?;
//!
//! let digest = store.digest(1)?;
//! let proof = store.prove(1, &account)?;
//! assert!(matches!(proof.verify(&digest)?, Outcome::Present(fact) if fact.value == b"100"));
//! # Ok(())
//! # }
//! ```
//!
//! # How it works
//!
//! Appending is cheap. It adds to the *history* (`history/`): each new version of a fact, sorted by
//! address, and a *journal* of each block's net effect, as hashes from before and after.
//!
//! A scheme turns the history into digests and proofs, and has a module and tables of its own. In
//! `rsa/`, a digest starts from the computed *tree* with the fewest journal entries in between,
//! above or below, and rebuilds each bucket that they touch once. Trees share every node that is
//! the same.
//!
//! All of it lives in one [redb](https://www.redb.org) database (`disk/`), whose pages are
//! checksummed on every read: a damaged store gives an error, not a wrong digest.

mod cache;
mod disk;
mod error;
mod history;
mod identity;
mod rsa;
mod store;

pub use disk::Storage;
pub use error::Error;
pub use store::{Inspection, Store};

//! The versioned fact store of a Porthole agent, with a tree for each scheme.
//!
//! A [`Store`] takes a ledger's blocks in order. It gives the digest at any height that it has seen,
//! and proofs against any digest that it has given.
//!
//! ```
//! use porthole_ledger::{Block, Change, Transaction};
//! use porthole_proof::{Address, Hash, LedgerId, LedgerKind, Parameters, Query};
//! use porthole_store::Store;
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let (hash, account) = (Hash::of("block 0"), Address::state("bank", "acct-1"));
//! let changes = vec![Change::Put(account.clone(), b"100".to_vec())];
//! let transactions = vec![Transaction { index: 0, id: "opening".into(), changes }];
//!
//! let ledger = LedgerId { kind: LedgerKind::JsonLines, genesis_hash: hash };
//! let store = Store::temporary(&Parameters::new(ledger), None)?;
//! store.append(&[Block { number: 0, hash, previous_hash: None, transactions }])?;
//!
//! let digest = store.digest(1)?;
//! let query = Query::from(account);
//! let rows = store.answer(1, &query)?.verify(&query, &digest)?;
//! assert_eq!(rows[0].fact.value, b"100");
//! # Ok(())
//! # }
//! ```
//!
//! # How it works
//!
//! Everything is in one log of records that only grows (`log/`). Appending is cheap: it records what
//! each block wrote in a *journal* (`history/`). A digest replays the journal on a *tree* of facts that
//! is already stored (`ordered/`), and trees share every node that is the same. The RSA scheme then
//! brings its tree of buckets into line with that one (`rsa/`).
//!
//! Pruning and backing up copy what is live to a new log (`copy.rs`), which takes its name all at once.
//!
//! All that is read is checksummed: a damaged store gives an error, not a wrong digest.

mod check;
mod copy;
mod disk;
mod error;
mod format1;
mod found;
mod history;
mod identity;
mod log;
mod meter;
mod ordered;
mod rsa;
mod secret_file;
mod start;
mod store;
mod views;

pub use disk::{Storage, Volume};
pub use error::Error;
pub use secret_file::read_secret;
pub use start::{Lifetime, Start};
pub use store::{Inspection, Keep, Pruned, Store, Summary};

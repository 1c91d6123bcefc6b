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
//! Appending is cheap: it records what each block wrote in a *journal*. A digest replays the journal
//! on a *tree* that is already stored, and trees share every node that is the same.
//!
//! | Scheme | Its tree | Its journal and facts | Its file |
//! |---|---|---|---|
//! | `rsa2048-sha256` | `rsa/` | `history/` | A [redb](https://www.redb.org) database (`disk/`) |
//! | `ordered-sha256` | `ordered/` | `ordered/` | A log of records that only grows (`log/`) |
//!
//! All that is read from either file is checksummed: a damaged store gives an error, not a wrong
//! digest.

mod chain;
mod disk;
mod engine;
mod error;
mod history;
mod identity;
mod log;
mod ordered;
mod rsa;
mod secret_file;
mod start;
mod store;

pub use disk::{Storage, Volume};
pub use error::Error;
pub use secret_file::read_secret;
pub use start::{Lifetime, Start};
pub use store::{Inspection, Store};

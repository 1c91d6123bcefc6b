//! The RSA scheme: a copy-on-write tree of buckets, each with two accumulators.
//!
//! A node is never changed, so every stored root stays valid.

mod arithmetic;
mod bucket;
mod digest;
mod nodes;
mod prove;
mod update;

use redb::WriteTransaction;

pub(crate) use self::digest::{compute_digest, known_digest};
pub(crate) use self::prove::prove;
use crate::error::Result;

pub(crate) fn create_tables(transaction: &WriteTransaction) -> Result<()> {
    transaction.open_table(nodes::NODES)?;
    transaction.open_table(digest::DIGESTS)?;
    Ok(())
}

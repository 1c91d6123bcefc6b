//! What the ledger held at each height, whatever the scheme that commits to it.
//!
//! A scheme learns what changed from the [`journal`], and looks facts up in the [`versions`].

mod append;
pub(crate) mod journal;
pub(crate) mod versions;

use redb::WriteTransaction;

pub(crate) use self::append::append;
pub(crate) use self::journal::Edit;
use crate::error::Result;

pub(crate) fn create_tables(transaction: &WriteTransaction) -> Result<()> {
    transaction.open_table(journal::BLOCKS)?;
    transaction.open_table(journal::JOURNAL)?;
    transaction.open_table(versions::VERSIONS)?;
    transaction.open_table(append::LIFETIMES)?;
    transaction.open_table(append::EXPIRIES)?;
    Ok(())
}

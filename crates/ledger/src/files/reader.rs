//! What each form of a ledger on disk offers.

use porthole_proof::LedgerId;

use crate::{Block, Error};

pub(super) trait Reader: Send + Sync {
    /// The next block, or `None` at a clean end. After `None` or an error, a later call goes on
    /// from the same place, and sees what has been added since.
    fn read(&mut self) -> Result<Option<Block>, Error>;

    /// The ledger that `genesis` starts, once this reader has returned that block.
    fn ledger(&self, genesis: &Block) -> LedgerId;

    /// Bytes read, and bytes in all.
    fn progress(&self) -> (u64, u64);
}

//! What each form of a ledger on disk offers.

use porthole_proof::LedgerId;

use crate::json_lines::Bookmark;
use crate::{Block, Error, Position};

pub(super) trait Reader: Send + Sync {
    /// The next block, or `None` at a clean end. After `None` or an error, a later call goes on
    /// from the same place, and sees what has been added since.
    fn read(&mut self) -> Result<Option<Block>, Error>;

    /// The ledger that `genesis` starts, once this reader has returned that block.
    fn ledger(&self, genesis: &Block) -> LedgerId;

    /// What comes before the first block that the files hold. Ask before reading.
    fn beginning(&mut self) -> Result<Position, Error>;

    /// Moves towards `goal` without decoding blocks, and returns how far it got, with the hash that
    /// the files give there. `reached` is where reading has got to, or the [beginning](Self::beginning).
    fn skip(
        &mut self,
        ledger: &LedgerId,
        reached: Position,
        goal: Position,
        bookmarks: &[Bookmark],
    ) -> Result<Position, Error>;

    /// What lets a later reader [`skip`](Self::skip) to here, if this form needs anything.
    #[cfg(feature = "follow")]
    fn bookmark(&self) -> Option<Bookmark> {
        None
    }

    /// Bytes read, and bytes in all.
    fn progress(&self) -> (u64, u64);
}

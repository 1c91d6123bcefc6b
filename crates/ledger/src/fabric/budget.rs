//! Bounds the memory that one block can decode to.

use crate::defect::Defect;

const BASE: usize = 16 << 20;
const PER_BLOCK_BYTE: usize = 32;
const CEILING: usize = 2 << 30;
/// A change or map entry, without the bytes that it points to.
const PER_ITEM: usize = 128;

/// A block states a namespace once, but each of its writes gets a copy. Without a bound, a block
/// of one megabyte could fill any memory.
pub(super) struct Budget(usize);

impl Budget {
    pub(super) fn for_block_of(bytes: usize) -> Self {
        Self(bytes.saturating_mul(PER_BLOCK_BYTE).saturating_add(BASE).min(CEILING))
    }

    /// Pays for one item that owns `bytes`.
    pub(super) fn spend(&mut self, bytes: usize) -> Result<(), Defect> {
        self.0 = self.0.checked_sub(bytes.saturating_add(PER_ITEM)).ok_or(Defect::Amplified)?;
        Ok(())
    }
}

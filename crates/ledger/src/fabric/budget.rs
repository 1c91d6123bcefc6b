//! Bounds the memory that one block can decode to.

use crate::defect::Defect;

const BASE: usize = 16 << 20;
const PER_BLOCK_BYTE: usize = 160;
/// A change and its map entry, without the bytes that they point to.
const PER_ITEM: usize = 256;
/// Of a chaincode's name and a collection's together. Fabric bounds neither, so no budget that is
/// linear could cover them all. Longer ones are refused only with a great many tiny keys.
const COVERED_NAMES: usize = 512;
/// Fabric's limit on the name of a group or policy, and a slash.
const PATH_PART: usize = 250;

/// Whether an item that takes `encoded` bytes of a block, and owns `bytes`, pays for itself.
const fn covers(encoded: usize, bytes: usize) -> bool {
    PER_ITEM + bytes <= encoded * PER_BLOCK_BYTE
}

// The densest form of each item. No byte of a block counts for two items, and a longer form earns
// more than it costs, so no mixture of them can run out.
const _: () = {
    // A write of a one-byte key. The empty key is shorter, but is new only once in a set, and the
    // set's framing makes up the difference. A collection's lifetime takes seven bytes.
    assert!(covers(5, COVERED_NAMES + 1));
    // A group with a one-byte name, as deep as Fabric allows.
    assert!(covers(5, "/Channel/Consortiums/".len() + PATH_PART + 1));
    // A policy in such a group. A peer demands a type, and the text may be a hash.
    assert!(covers(11, "/Channel/Consortiums/".len() + 2 * PATH_PART + 1 + 96));
    // An empty anchor peer or root certificate.
    assert!(covers(2, 0));
    // A transaction with one byte each of payload and signature.
    assert!(covers(6, 0));
};

/// A block states a namespace once, but each of its writes gets a copy. Without a bound, a block
/// of one megabyte could fill any memory.
pub(crate) struct Budget(usize);

impl Budget {
    pub(crate) fn for_block_of(bytes: usize) -> Self {
        Self(bytes.saturating_mul(PER_BLOCK_BYTE).saturating_add(BASE))
    }

    /// Pays for one item that is kept, and owns `bytes`.
    pub(super) fn spend(&mut self, bytes: usize) -> Result<(), Defect> {
        self.0 = self.0.checked_sub(bytes.saturating_add(PER_ITEM)).ok_or(Defect::Amplified)?;
        Ok(())
    }
}

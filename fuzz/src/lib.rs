//! What the fuzz targets share.

use std::alloc::{GlobalAlloc, Layout, System};

use porthole_ledger::Block;

/// The channels of the recordings that seed the corpora. A block of any other is refused early.
pub const CHANNELS: [&str; 2] = ["edge", "trade"];

/// Far more than any input that the fuzzer makes can justify.
const MAX_ALLOCATION_BYTES: usize = 64 << 20;

/// libFuzzer's own `-malloc_limit_mb` needs a sanitizer, and so a nightly compiler.
struct Capped;

#[global_allocator]
static ALLOCATOR: Capped = Capped;

// SAFETY: it passes every call on to `System` unchanged, or reports failure, which is allowed.
unsafe impl GlobalAlloc for Capped {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > MAX_ALLOCATION_BYTES {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller has promised what `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the memory came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Whatever the input, a message must be safe to print.
pub fn check_message(error: impl ToString) {
    let message = error.to_string();
    assert!(!message.contains(char::is_control), "{message:?}");
}

/// The store relies on transactions being numbered by their position.
pub fn check_block(block: &Block) {
    assert_eq!(block.previous_hash.is_none(), block.number == 0);
    assert!((0..).zip(&block.transactions).all(|(index, transaction)| transaction.index == index));
}

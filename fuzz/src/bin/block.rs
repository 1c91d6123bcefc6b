//! A `.block` file, or a block from a peer.

#![no_main]

use porthole_fuzz::{CHANNELS, check_block, check_message};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for channel in CHANNELS {
        match porthole_ledger::fuzzing::block(bytes, channel) {
            Ok(block) => check_block(&block),
            Err(error) => check_message(error),
        }
    }
});

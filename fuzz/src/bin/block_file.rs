//! A peer's `blockfile_000000`.

#![no_main]

use porthole_fuzz::{CHANNELS, check_block, check_message};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for channel in CHANNELS {
        match porthole_ledger::fuzzing::block_file(bytes, channel) {
            Ok(blocks) => blocks.iter().for_each(check_block),
            Err(error) => check_message(error),
        }
    }
});

//! A `.jsonl` ledger.

#![no_main]

use porthole_fuzz::{check_block, check_message};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match porthole_ledger::fuzzing::json_lines(bytes) {
        Ok(blocks) => blocks.iter().for_each(check_block),
        Err(error) => check_message(error),
    }
});

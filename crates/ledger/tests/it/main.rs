//! Reads and follows recorded ledgers, and ones that are made or damaged on purpose.

#![allow(clippy::unwrap_used, reason = "the helpers are test code too")]

mod build;
mod damaged_files;
#[cfg(feature = "follow")]
mod follow;
mod forms;
mod json_lines;
mod model;
mod recordings;
mod resuming;
mod snapshots;
mod unusual_blocks;

use std::fmt::Display;
use std::path::Path;

use porthole_ledger::{Block, Error, Files};

fn read(path: &Path) -> Result<Vec<Block>, Error> {
    Files::open(path)?.collect()
}

#[track_caller]
fn assert_mentions(message: impl Display, parts: &[&str]) {
    let message = message.to_string();
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in {message:?}");
    }
}

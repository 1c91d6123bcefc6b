//! What the chaos run, the benchmark and the end-to-end tests share.

mod json_ledger;
pub mod long_board;
pub mod manual;
mod pool;
mod proxy;
pub mod rogue;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
pub use json_ledger::JsonLedger;
pub use pool::{tip, transaction_in};
pub use porthole_devnet::{Porthole, Run};
use porthole_ledger::Files;
use porthole_proof::Parameters;
pub use proxy::{Fault, Proxy, refusal};

/// The default parameters for the ledger in these files.
pub fn parameters(blocks: &Path) -> Result<Parameters> {
    Ok(Parameters::new(Files::open(blocks)?.ledger().clone()))
}

/// The `porthole` binary, which each program here takes as its first argument.
pub fn program_argument() -> Result<PathBuf> {
    let path = std::env::args_os().nth(1).context("give the path of the porthole binary")?;
    Ok(std::path::absolute(path)?)
}

//! `porthole digest`

use std::num::NonZero;

use anyhow::Result;
use clap::Args;
use porthole_proof::Hash;
use serde::Serialize;

use crate::ledger_files::{Ledger, progress_bar};
use crate::output;

#[derive(Args)]
pub(crate) struct Digest {
    #[command(flatten)]
    ledger: Ledger,
    /// Stop after this many blocks [default: all]
    #[arg(long, value_name = "H")]
    height: Option<NonZero<u64>>,
    /// Also give the digest at each multiple of K
    #[arg(long, value_name = "K")]
    every: Option<NonZero<u64>>,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Line {
    height: u64,
    digest: Hash,
}

impl Digest {
    pub(super) fn run(self) -> Result<()> {
        let (store, last) = self.ledger.load(self.height.map(NonZero::get))?;
        let bar = progress_bar("computing digests", last)?;
        let mut height = 0;
        while height < last {
            height = self.every.map_or(last, |every| height.saturating_add(every.get()).min(last));
            let digest = store.digest(height)?;
            bar.set_position(height);
            bar.suspend(|| match self.json {
                true => output::json(&Line { height, digest }),
                false => output::line(format_args!("{height} {digest}")),
            })?;
        }
        Ok(())
    }
}

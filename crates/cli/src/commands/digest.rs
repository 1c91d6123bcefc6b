//! `porthole digest`

use std::num::NonZero;

use anyhow::Result;
use clap::Args;
use porthole_proof::Hash;
use serde::Serialize;

use crate::fact_source::FactSource;
use crate::loading::{explain, next_multiple, progress_bar};
use crate::output;

#[derive(Args)]
pub(crate) struct Digest {
    #[command(flatten)]
    source: FactSource,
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
        let (store, last) = self.source.load(self.height, self.every)?;
        let oldest = store.oldest()?;
        // Heights would mislead, since one block may hold most of the writes.
        let edits = |height| if height < oldest { Ok(0) } else { store.total_edits(height) };
        let bar = progress_bar("computing digests", edits(last)?)?;
        let mut height = oldest.min(last) - 1;
        while height < last && !output::reader_left() {
            height = self.every.map_or(last, |every| next_multiple(height, every).min(last));
            let (done, goal) = (bar.position(), edits(height)?);
            let show = |share: f64| {
                bar.set_position(done + ((goal - done) as f64 * share) as u64);
                bar.force_draw();
            };
            let digest = store.digest_with_progress(height, show).map_err(explain)?;
            bar.set_position(goal);
            bar.suspend(|| match self.json {
                true => output::json(&Line { height, digest }),
                false => output::line(format_args!("{height} {digest}")),
            })?;
        }
        Ok(())
    }
}

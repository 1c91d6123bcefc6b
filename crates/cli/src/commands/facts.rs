//! `porthole facts`

use std::num::NonZero;

use anyhow::Result;
use clap::Args;
use porthole_proof::{Address, Fact};
use porthole_store::Error;

use crate::fact_json::FactJson;
use crate::fact_source::FactSource;
use crate::loading::explain;
use crate::output;

#[derive(Args)]
pub(crate) struct Facts {
    #[command(flatten)]
    source: FactSource,
    /// Stop after this many blocks [default: all]
    #[arg(long, value_name = "H")]
    height: Option<NonZero<u64>>,
}

impl Facts {
    pub(super) fn run(self) -> Result<()> {
        let (store, height) = self.source.load(self.height, None)?;
        let mut listed = Ok(());
        output::stream(|out| {
            let print = |address: &Address, fact: &Fact| {
                writeln!(out, "{}", output::to_json(&FactJson(address, Some(fact)))?)
            };
            match store.facts(height, print) {
                Err(Error::Visitor(failed_write)) => return Err(failed_write),
                outcome => listed = outcome,
            }
            Ok(())
        })?;
        listed.map_err(explain)
    }
}

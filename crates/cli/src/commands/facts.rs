//! `porthole facts`

use std::io::{self, BufWriter, Write};
use std::num::NonZero;

use anyhow::Result;
use clap::Args;

use crate::fact_json::FactJson;
use crate::ledger_files::Ledger;
use crate::output;

#[derive(Args)]
pub(crate) struct Facts {
    #[command(flatten)]
    ledger: Ledger,
    /// Stop after this many blocks [default: all]
    #[arg(long, value_name = "H")]
    height: Option<NonZero<u64>>,
}

impl Facts {
    pub(super) fn run(self) -> Result<()> {
        let (store, height) = self.ledger.load(self.height.map(NonZero::get))?;
        let mut out = BufWriter::new(io::stdout().lock());
        match store.facts(height, |address, fact| {
            output::write_json(&mut out, &FactJson(address, Some(fact)))
        }) {
            Err(porthole_store::Error::Visitor(error)) => Err(error.into()),
            listed => Ok(listed.map(|()| out.flush())??),
        }
    }
}

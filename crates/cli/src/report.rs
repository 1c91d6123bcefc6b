//! How `get` and `verify` report what some addresses hold.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use porthole_client::{Policy, Verified};
use porthole_proof::{Address, Hash, Query, Scheme, hex};

use crate::exit::{Exit, Misuse};
use crate::failure_json::ValueMismatch;
use crate::flags::PolicyFlags;
use crate::lookup::Lookup;
use crate::output;
use crate::proven::Proven;

pub(crate) const EXIT_HELP: &str = "Exit status: 0 present, 3 proven absent (of several keys, any), 4 no \
                                    view meets the policy, 5 disputed, 6 invalid proof, 2 usage, 1 \
                                    anything else.\n\n\
                                    Set PORTHOLE_RPC to use another Ethereum node than the file's.";
/// Fabric takes no larger transaction.
const MAX_CLEAR_VALUE_BYTES: u64 = 100 << 20;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Report {
    /// Print one JSON object for each key, or one for a failure
    #[arg(long)]
    pub(crate) json: bool,
    /// Print only the value's own bytes, for a file or a pipe
    #[arg(long, conflicts_with_all = ["json", "calldata"])]
    raw: bool,
    /// Print only the ABI-encoded proof that the Solidity library takes; implies --unfinalized
    #[arg(long, conflicts_with = "json")]
    calldata: bool,
    /// Fail unless a present value, or the clear value behind a private hash, is this file's bytes
    #[arg(long, value_name = "FILE")]
    pub(crate) expect_file: Option<PathBuf>,
}

impl Report {
    /// A contract sees the latest block, where claims about a finalized view may be forgotten.
    pub(crate) fn policy(&self, flags: &PolicyFlags) -> Policy {
        if self.calldata { flags.policy().unfinalized() } else { flags.policy() }
    }

    /// Refuses flags that are about one value, unless `query` is.
    pub(crate) fn check_fits(&self, query: &Query) -> Result<()> {
        let needs_one = self.raw || self.expect_file.is_some();
        let is_one = query.addresses().len() == 1;
        ensure!(is_one || !needs_one, Misuse::of("--raw and --expect-file are for one key"));
        let is_plain = matches!(query, Query::Address(_));
        ensure!(
            is_plain || !self.calldata,
            Misuse::of("--calldata is for one key, without --keys")
        );
        Ok(())
    }

    pub(crate) fn print(&self, proven: &Proven) -> Result<Exit> {
        let lookups = Lookup::all(proven);
        lookups.iter().try_for_each(|lookup| self.check_expectation(lookup))?;
        proven.warnings().iter().for_each(output::warn);
        if self.json {
            lookups.iter().try_for_each(|lookup| output::json(&lookup.json(proven)))?;
        } else if self.raw {
            lookups.iter().try_for_each(print_raw)?;
        } else if !self.calldata {
            output::table(lookups.iter().flat_map(Lookup::lines).chain(proven.view_lines()))?;
        } else if let Some(calldata) = proven.answer().and_then(Verified::calldata) {
            output::line(format_args!("0x{}", hex::encode(calldata)))?;
        } else {
            ensure!(
                proven.evidence().parameters().scheme() == Scheme::Rsa2048Sha256,
                "the key is proven absent, but the proof opens a neighbouring row, which a contract \
                 cannot take: ask for this key alone, or ask another agent"
            );
            output::note(
                "proven absent: on the RSA scheme, the Solidity library checks only presence",
            );
        }
        let all_present = lookups.iter().all(|lookup| lookup.fact.is_some());
        Ok(if all_present { Exit::Success } else { Exit::Absent })
    }

    fn check_expectation(&self, lookup: &Lookup) -> Result<()> {
        let (Some(path), Some(fact)) = (&self.expect_file, lookup.fact) else { return Ok(()) };
        let clear = read_value(path).with_context(|| path.display().to_string())?;
        let matches = match lookup.address {
            Address::Private { .. } => fact.value == Hash::of(clear).0,
            _ => fact.value == clear,
        };
        ensure!(matches, ValueMismatch(path.clone()));
        Ok(())
    }
}

fn print_raw(lookup: &Lookup) -> io::Result<()> {
    match lookup.fact {
        // A terminal would obey some of the bytes.
        Some(fact) if io::stdout().is_terminal() => output::line(output::value(&fact.value)),
        Some(fact) => output::stream(|out| out.write_all(&fact.value)),
        None => {
            output::note("proven absent");
            Ok(())
        }
    }
}

fn read_value(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let length = File::open(path)?.take(MAX_CLEAR_VALUE_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(
        length as u64 <= MAX_CLEAR_VALUE_BYTES,
        "is larger than the limit of {MAX_CLEAR_VALUE_BYTES} bytes"
    );
    Ok(bytes)
}

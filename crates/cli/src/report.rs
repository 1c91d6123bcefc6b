//! How `get` and `verify` report, in text and in JSON.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use porthole_client::trust::UNCHECKED_CREATION;
use porthole_client::{AgentFailure, CommitteeChange, Policy, Verified};
use porthole_files::{printable, printable_excerpt};
use porthole_proof::{Address, Evidence, Fact, Hash, hex};
use serde::Serialize;

use crate::exit::Exit;
use crate::fact_json::FactJson;
use crate::failure_json::{FailureJson, ValueMismatch};
use crate::flags::PolicyFlags;
use crate::output::{self, rough};

pub(crate) const EXIT_HELP: &str = "Exit status: 0 present, 3 proven absent, 4 no view meets the policy, \
                                    5 disputed, 6 invalid proof, 2 usage, 1 anything else.\n\n\
                                    Set PORTHOLE_RPC to use another Ethereum node than the file's.";
/// Fabric takes no larger transaction.
const MAX_CLEAR_VALUE_BYTES: u64 = 100 << 20;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Report {
    /// Print one JSON object, for failures too
    #[arg(long)]
    json: bool,
    /// Print only the ABI-encoded proof that the Solidity library takes; implies --unfinalized
    #[arg(long, conflicts_with = "json")]
    calldata: bool,
    /// Fail unless a present value, or the clear value behind a private hash, is this file's bytes
    #[arg(long, value_name = "FILE")]
    pub(crate) expect_file: Option<PathBuf>,
}

/// A proof that holds.
pub(crate) enum Proven {
    OnBoard(Verified),
    Offline(Evidence, Hash),
}

#[derive(Serialize)]
struct ProvenJson<'a> {
    status: &'static str,
    #[serde(flatten)]
    fact: FactJson<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value_hex: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tx_id: Option<&'a str>,
    height: u64,
    digest: Hash,
    #[serde(flatten)]
    view: Option<ViewJson<'a>>,
}

#[derive(Serialize)]
struct ViewJson<'a> {
    view: u32,
    ethereum_block: u64,
    published_seconds_ago: u64,
    age_seconds: Option<u64>,
    endorsers: &'a [String],
    superseded_at: Option<u64>,
    committee_change: &'a Option<CommitteeChange>,
    passed_over: &'a [AgentFailure],
    creation_checked: bool,
}

impl Report {
    /// A contract sees the latest block, where claims about a finalized view may be forgotten.
    pub(crate) fn policy(&self, flags: &PolicyFlags) -> Policy {
        if self.calldata { flags.policy().unfinalized() } else { flags.policy() }
    }

    pub(crate) fn conclude(&self, outcome: Result<Proven>) -> Result<Exit> {
        let checked = outcome.and_then(|proven| self.check_expectation(&proven).map(|()| proven));
        if let (Err(error), true) = (&checked, self.json) {
            output::json(&FailureJson::new(error))?;
        }
        let proven = checked?;
        if let Some(answer) = proven.answer() {
            warn(answer);
        }
        if self.json {
            output::json(&proven.to_json(&proven.address()))?;
        } else if !self.calldata {
            output::table(proven.rows().into_iter().map(|(label, text)| [label.to_owned(), text]))?;
        } else if let Some(calldata) = proven.answer().and_then(Verified::calldata) {
            output::line(format_args!("0x{}", hex::encode(calldata)))?;
        } else {
            output::note("proven absent: the Solidity library checks only presence");
        }
        Ok(if proven.fact().is_some() { Exit::Success } else { Exit::Absent })
    }

    fn check_expectation(&self, proven: &Proven) -> Result<()> {
        let (Some(path), Some(fact)) = (&self.expect_file, proven.fact()) else { return Ok(()) };
        let clear = read_value(path).with_context(|| path.display().to_string())?;
        let matches = match &proven.address() {
            Address::Private { .. } => fact.value == Hash::of(clear).0,
            _ => fact.value == clear,
        };
        ensure!(matches, ValueMismatch(path.clone()));
        Ok(())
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

fn warn(answer: &Verified) {
    for failure in &answer.passed_over {
        output::warn(format_args!("passed over {failure}"));
    }
    answer.committee_change.iter().for_each(output::warn);
    if !answer.creation_checked {
        output::warn(UNCHECKED_CREATION);
    }
    if let Some(height) = answer.superseded_at {
        output::warn(format_args!(
            "there is a newer view, at height {height}, where this may have changed"
        ));
    }
}

impl Proven {
    fn answer(&self) -> Option<&Verified> {
        match self {
            Self::OnBoard(answer) => Some(answer),
            Self::Offline(..) => None,
        }
    }

    fn evidence(&self) -> &Evidence {
        match self {
            Self::OnBoard(Verified { evidence, .. }) | Self::Offline(evidence, _) => evidence,
        }
    }

    fn digest(&self) -> Hash {
        match self {
            Self::OnBoard(answer) => answer.view.digest,
            Self::Offline(_, digest) => *digest,
        }
    }

    fn fact(&self) -> Option<&Fact> {
        self.evidence().as_proof()?.claim.fact()
    }

    fn address(&self) -> Address {
        self.evidence().query().addresses()[0].clone()
    }

    fn status(&self) -> &'static str {
        if self.fact().is_some() { "present" } else { "absent" }
    }

    fn to_json<'a>(&'a self, address: &'a Address) -> ProvenJson<'a> {
        ProvenJson {
            status: self.status(),
            fact: FactJson(address, self.fact()),
            value_hex: self.fact().map(|fact| hex::encode(&fact.value)),
            tx_id: self.fact().map(|fact| fact.tx_id.as_str()),
            height: self.evidence().height(),
            digest: self.digest(),
            view: self.answer().map(|answer| ViewJson {
                view: answer.view.index,
                ethereum_block: answer.view.ethereum_block,
                published_seconds_ago: answer.view.published_ago.as_secs(),
                age_seconds: answer.view.age.map(|age| age.as_secs()),
                endorsers: &answer.view.endorsers,
                superseded_at: answer.superseded_at,
                committee_change: &answer.committee_change,
                passed_over: &answer.passed_over,
                creation_checked: answer.creation_checked,
            }),
        }
    }

    fn rows(&self) -> Vec<(&'static str, String)> {
        let (address, height) = (&self.address(), self.evidence().height());
        let mut rows = vec![(self.status(), output::address(address))];
        if let Some(Fact { value, block, tx, tx_id }) = self.fact() {
            rows.push(match (address, str::from_utf8(value)) {
                (Address::Private { .. }, _) => ("value hash", hex::encode(value)),
                (_, Ok(text)) => ("value", printable(text)),
                (_, Err(_)) => ("value hex", hex::encode(value)),
            });
            let id = if tx_id.is_empty() {
                String::new()
            } else {
                format!(", id {}", printable_excerpt(tx_id))
            };
            rows.push(("written", format!("in block {block} by transaction {tx}{id}")));
        }
        rows.push(("view", format!("height {height}, digest {}", self.digest())));
        if let Some(Verified { view, .. }) = self.answer() {
            let published = format!(
                "in Ethereum block {}, {} ago",
                view.ethereum_block,
                rough(view.published_ago)
            );
            let current = view
                .age
                .map_or("too few members say when".into(), |age| format!("{} ago", rough(age)));
            rows.extend([
                ("published", published),
                ("endorsed", view.endorsers.join(", ")),
                ("current", current),
            ]);
        }
        rows
    }
}

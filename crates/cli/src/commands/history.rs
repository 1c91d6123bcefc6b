//! `porthole history`

use std::ops::Bound::{Included, Unbounded};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use porthole_proof::{Address, Fact, hex};
use serde_json::json;

use crate::exit::Misuse;
use crate::flags::PolicyFlags;
use crate::lookup::Lookup;
use crate::proven::{Proven, Warnings};
use crate::subject::{Subject, namespace_needs_key};
use crate::{connect, failure_json, output};

#[derive(Args)]
#[command(mut_group("subject", |group| group.required(true)), group = namespace_needs_key())]
pub(crate) struct History {
    /// The trust file
    #[arg(long, value_name = "FILE")]
    trust: PathBuf,
    #[command(flatten)]
    subject: Subject,
    /// Leave out each view that holds the same as the one before
    #[arg(long)]
    changes: bool,
    /// Print one JSON object for each key at each view, and last one that says whether they are all
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    view: PolicyFlags,
    /// Start at the first view at or above this height of the ledger
    #[arg(long, value_name = "H", default_value_t = 1)]
    from_height: u64,
    /// End at the last view at or below this height, which the board must have reached [default: the newest]
    #[arg(long, value_name = "H")]
    to_height: Option<u64>,
}

impl History {
    pub(super) async fn run(self) -> Result<()> {
        failure_json::shown(self.read().await, self.json)
    }

    async fn read(&self) -> Result<()> {
        let query =
            self.subject.query()?.context("name a key, a member, a policy or a transaction")?;
        let is_ordered = self.from_height <= self.to_height.unwrap_or(u64::MAX);
        ensure!(is_ordered, Misuse::of("--to-height is below --from-height"));
        let heights = (Included(self.from_height), self.to_height.map_or(Unbounded, Included));
        let client = connect::client(connect::load_trust(&self.trust)?)?;
        let mut history = client.history(query, heights, &self.view.policy())?;
        let (mut warnings, mut earlier) = (Warnings::default(), None::<Proven>);
        let (mut views, mut first_height) = (0u64, None);
        while let Some(proven) = history.next().await?.map(Proven::OnBoard) {
            warnings.give(&proven);
            self.print(&proven, earlier.as_ref())?;
            first_height.get_or_insert(proven.evidence().height());
            (views, earlier) = (views + 1, Some(proven));
        }
        let heights = first_height.zip(earlier.map(|last| last.evidence().height()));
        if history.starts_at_resume() {
            output::warn("the board has resumed, and views from before that take --at-block");
        }
        self.conclude(views, heights, history.starts_at_resume())
    }

    fn print(&self, proven: &Proven, earlier: Option<&Proven>) -> Result<()> {
        let (lookups, earlier) =
            (Lookup::all(proven), earlier.map(Lookup::all).unwrap_or_default());
        for lookup in lookups.iter().filter(|lookup| !(self.changes && earlier.contains(lookup))) {
            if self.json {
                output::json(&lookup.json(proven))?;
                continue;
            }
            let mut cells = vec![format!("height {}", proven.evidence().height())];
            cells.extend((lookups.len() > 1).then(|| output::address(&lookup.address)));
            cells.push(match lookup.fact {
                Some(Fact { value, block, .. })
                    if matches!(lookup.address, Address::Private { .. }) =>
                {
                    format!("written in block {block}\thash {}", hex::encode(value))
                }
                Some(Fact { value, block, .. }) => {
                    format!("written in block {block}\t{}", output::value(value))
                }
                None => lookup.status().into(),
            });
            output::line(cells.join("\t"))?;
        }
        Ok(())
    }

    /// `heights` are those of the first view and the last.
    fn conclude(&self, views: u64, heights: Option<(u64, u64)>, resumed: bool) -> Result<()> {
        let (first, last) = heights.unzip();
        Ok(match heights {
            _ if self.json => output::json(
                &json!({ "status": "complete", "views": views, "first_height": first, "last_height": last, "starts_at_resume": resumed }),
            ),
            Some((only, _)) if views == 1 => {
                output::line(format_args!("complete: 1 view, at height {only}"))
            }
            Some((first, last)) => {
                output::line(format_args!("complete: {views} views, from height {first} to {last}"))
            }
            None => output::line("complete: no view in that span meets the policy"),
        }?)
    }
}

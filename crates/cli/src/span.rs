//! A read under each view of a span of heights, which `history` and the gateway share.

use std::ops::Bound::{Included, Unbounded};

use anyhow::{Result, ensure};
use clap::Args;
use porthole_client::{Client, History, Policy};
use porthole_proof::Query;
use serde_json::{Value, json};

use crate::exit::Misuse;
use crate::lookup::Lookup;
use crate::proven::Proven;

#[derive(Args)]
#[command(next_help_heading = "Which views of a history")]
pub(crate) struct Span {
    /// Start at the first view at or above this height of the ledger
    #[arg(long, value_name = "H", default_value_t = 1)]
    from_height: u64,
    /// End at the last view at or below this height, which the board must have reached [default: the newest]
    #[arg(long, value_name = "H")]
    to_height: Option<u64>,
    /// Leave out each view that holds the same as the one before
    #[arg(long)]
    changes: bool,
}

/// How far such a read has got.
pub(crate) struct Walk<'a> {
    history: History<'a>,
    only_changes: bool,
    /// The view before the current one, and the current one.
    last_two: [Option<Proven>; 2],
    first_height: Option<u64>,
    pub(crate) views: u64,
}

impl Span {
    pub(crate) fn check(&self) -> Result<()> {
        let is_ordered = self.from_height <= self.to_height.unwrap_or(u64::MAX);
        ensure!(is_ordered, Misuse::of("--to-height is below --from-height"));
        Ok(())
    }

    pub(crate) fn walk<'a>(
        &self,
        client: &'a Client,
        query: Query,
        policy: &Policy,
    ) -> Result<Walk<'a>> {
        let heights = (Included(self.from_height), self.to_height.map_or(Unbounded, Included));
        let history = client.history(query, heights, policy)?;
        Ok(Walk {
            history,
            only_changes: self.changes,
            last_two: [None, None],
            first_height: None,
            views: 0,
        })
    }
}

impl Walk<'_> {
    /// The next view, and what to show of it.
    pub(crate) async fn next(&mut self) -> Result<Option<(&Proven, Vec<Lookup<'_>>)>> {
        let Some(proven) = self.history.next().await?.map(Proven::OnBoard) else { return Ok(None) };
        self.first_height.get_or_insert(proven.evidence().height());
        self.views += 1;
        let [earlier, current] = &mut self.last_two;
        *earlier = current.take().filter(|_| self.only_changes);
        let (proven, earlier) =
            (&*current.insert(proven), earlier.as_ref().map(Lookup::all).unwrap_or_default());
        let mut lookups = Lookup::all(proven);
        lookups.retain(|lookup| !earlier.contains(lookup));
        Ok(Some((proven, lookups)))
    }

    /// Those of the first view and the last.
    pub(crate) fn heights(&self) -> Option<(u64, u64)> {
        self.first_height.zip(self.last_two[1].as_ref().map(|last| last.evidence().height()))
    }

    pub(crate) fn starts_at_resume(&self) -> bool {
        self.history.starts_at_resume()
    }

    /// The line that says that the views were all.
    pub(crate) fn complete_json(&self) -> Value {
        let (first, last) = self.heights().unzip();
        json!({
            "status": "complete",
            "views": self.views,
            "first_height": first,
            "last_height": last,
            "starts_at_resume": self.starts_at_resume(),
        })
    }
}

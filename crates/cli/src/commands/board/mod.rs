//! `porthole board`

mod events;
mod snapshot;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::Args;
use porthole_board::{Rpc, Trust};

use self::snapshot::{DisputeRow, Snapshot, ViewRow};
use super::interruption;
use crate::output::{self, rough};

const POLL: Duration = Duration::from_secs(1);

#[derive(Args)]
pub(crate) struct ShowBoard {
    /// The trust file
    #[arg(long, value_name = "FILE")]
    trust: PathBuf,
    /// How many of the newest views to show
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..=1000))]
    last: u32,
    /// Then print each new view, endorsement, dispute and resumption, until interrupted
    #[arg(long)]
    follow: bool,
    /// Print one JSON object, and then one for each event
    #[arg(long)]
    json: bool,
}

impl ShowBoard {
    pub(super) async fn run(self) -> Result<()> {
        let trust = Trust::load(&self.trust)?;
        let rpc = Rpc::new(&trust.rpc, trust.chain_id)?;
        let snapshot = Snapshot::read(&rpc, &trust, self.last).await?;
        if self.json { output::json(&snapshot) } else { print(&snapshot) }?;
        if self.follow {
            let interrupted = interruption()?;
            tokio::select! {
                outcome = self.follow(&rpc, &trust, snapshot) => outcome?,
                () = interrupted => {}
            }
        }
        Ok(())
    }

    /// Events are differences between readings of storage, since nodes drop and limit logs.
    async fn follow(&self, rpc: &Rpc, trust: &Trust, mut before: Snapshot) -> Result<()> {
        let mut last_warning = String::new();
        loop {
            tokio::time::sleep(POLL).await;
            match before.next(rpc, trust, self.last).await {
                Ok(Some(after)) => {
                    for event in events::between(&before, &after) {
                        if self.json { output::json(&event) } else { output::line(event) }?;
                    }
                    before = after;
                    last_warning.clear();
                }
                Ok(None) => {}
                Err(error) if error.to_string() == last_warning => {}
                Err(error) => {
                    last_warning = error.to_string();
                    output::note(format_args!("warning: {last_warning}"));
                }
            }
        }
    }
}

fn print(snapshot: &Snapshot) -> io::Result<()> {
    let Snapshot { board, chain_id, ethereum_block, segment, halted, views, disputes, .. } =
        snapshot;
    let state = if *halted { "HALTED by a dispute" } else { "undisputed" };
    output::line(format_args!(
        "board {board} on chain {chain_id} at block {ethereum_block}: segment {segment}, {state}\n"
    ))?;
    if views.is_empty() {
        return output::line("no view has been published");
    }
    let heading = [
        "VIEW",
        "SEGMENT",
        "HEIGHT",
        "DIGEST",
        "ETH BLOCK",
        "PUBLISHED",
        "STATE",
        "ENDORSED (implicitly)",
    ];
    output::table([heading.map(String::from)].into_iter().chain(views.iter().map(row)))?;
    for same_view in disputes.chunk_by(|a, b| a.view == b.view) {
        let DisputeRow { view, height, digest, endorsers, .. } = &same_view[0];
        output::line(format_args!("\nview {view}, at height {height}, is disputed"))?;
        output::line(format_args!("  {} endorsed digest {digest}", endorsers.join(", ")))?;
        for DisputeRow { claim, .. } in same_view {
            output::line(format_args!("  {claim}, in Ethereum block {}", claim.ethereum_block))?;
        }
    }
    Ok(())
}

fn row(view: &ViewRow) -> [String; 8] {
    let implicit = view.implicit.iter().map(|name| format!("({name})"));
    [
        view.view.to_string(),
        view.segment.to_string(),
        view.height.to_string(),
        format!("{:.12}", view.digest),
        view.ethereum_block.to_string(),
        format!("{} ago", rough(Duration::from_secs(view.published_seconds_ago))),
        if view.tainted { "tainted" } else { "ok" }.to_owned(),
        view.explicit.iter().cloned().chain(implicit).collect::<Vec<_>>().join(" "),
    ]
}

//! `porthole board`

mod events;
mod snapshot;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::Args;
use porthole_board::{BlockState, BoardKind};
use porthole_net::{BlockTag, Cadence};
use tokio::time::{Instant, sleep_until};

use self::snapshot::{DisputeRow, Snapshot, ViewRow};
use crate::connect::{Connection, RPC_HELP};
use crate::output::{self, rough};
use crate::signals::interruption;

const POLL: Duration = Duration::from_secs(2);

#[derive(Args)]
#[command(after_help = RPC_HELP)]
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
        let connection = Connection::open(None, Some(&self.trust)).await?;
        let snapshot = Snapshot::read(&connection.state, &connection.trust, self.last).await?;
        if self.json { output::json(&snapshot) } else { print(&snapshot) }?;
        if self.follow {
            let interrupted = interruption()?;
            tokio::select! {
                outcome = self.follow(connection, snapshot) => outcome?,
                () = interrupted => {}
            }
        }
        Ok(())
    }

    /// Events are differences between readings of storage, since nodes drop and limit logs.
    async fn follow(&self, mut connection: Connection, mut before: Snapshot) -> Result<()> {
        let (mut cadence, mut last_warning) = (Cadence::new(POLL), String::new());
        cadence.saw(connection.state.head(), Instant::now());
        loop {
            sleep_until(cadence.next_due().max(Instant::now() + POLL)).await;
            match self.next(&connection, &mut cadence, &before).await {
                Ok(Some((state, after))) => {
                    for event in events::between(&before, &after) {
                        if self.json { output::json(&event) } else { output::line(event) }?;
                    }
                    (connection.state, before) = (state, after);
                    last_warning.clear();
                }
                Ok(None) => {}
                Err(error) if error.to_string() == last_warning => {}
                Err(error) => {
                    last_warning = error.to_string();
                    output::warn(&last_warning);
                }
            }
        }
    }

    /// `None` until there is a new block.
    async fn next(
        &self,
        Connection { trust, chain, state }: &Connection,
        cadence: &mut Cadence,
        before: &Snapshot,
    ) -> Result<Option<(BlockState, Snapshot)>> {
        let (asked_at, latest) = (Instant::now(), chain.rpc().at(BlockTag::Latest).await?);
        cadence.saw(latest.head(), asked_at);
        if latest.head() == state.head() || latest.head().number < state.head().number {
            return Ok(None);
        }
        let state = chain.open(latest, &state.asked()).await?;
        let after = before.next(&state, trust, self.last).await?;
        Ok(Some((state, after)))
    }
}

fn print(snapshot: &Snapshot) -> io::Result<()> {
    let Snapshot { board, chain_id, ethereum_block, segment, halted, views, disputes, .. } =
        snapshot;
    let state = match (halted, snapshot.board_kind) {
        (false, _) => "undisputed",
        (true, BoardKind::Chained) => "HALTED by a dispute",
        (true, BoardKind::Joint) => "DISPUTED, so only views that all signed count",
    };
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

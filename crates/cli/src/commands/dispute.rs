//! `porthole dispute`

use anyhow::{Context, Result};
use clap::{ArgGroup, Args};
use porthole_board::chained::{ConflictReport, Domain, Statement};
use porthole_proof::Hash;
use porthole_wallet::{Purpose, TransactionRequest};

use crate::member::MemberFlags;
use crate::output;

#[derive(Args)]
#[command(group = ArgGroup::new("claim").required(true).args(["digest", "no_such_height"]))]
pub(crate) struct Dispute {
    /// The view's height
    height: u64,
    /// Your ledger's digest at that height, as `porthole digest` gives it
    #[arg(long, value_name = "HEX")]
    digest: Option<Hash>,
    /// Say that the ledger has not reached that height
    #[arg(long)]
    no_such_height: bool,
    /// The view's segment [default: the current one]
    #[arg(long, value_name = "N")]
    segment: Option<u32>,
    #[command(flatten)]
    member: MemberFlags,
}

impl Dispute {
    pub(super) async fn run(self) -> Result<()> {
        let (connection, mut wallet) = self.member.connect().await?;
        let (board, height) = (connection.board(), self.height);
        let current = board.current_segment().await?.id;
        let segment = self.segment.unwrap_or(current);
        anyhow::ensure!(segment <= current, "there is no segment {segment}");
        let index = board.find_by_height(segment, height).await?;
        let index =
            index.with_context(|| format!("segment {segment} has no view at height {height}"))?;

        let statement =
            Statement::Conflict(ConflictReport::new(&board.view(index).await?, self.digest));
        let domain = Domain { chain_id: connection.trust.chain_id, board: connection.trust.board };
        let call = wallet.sender.signer().sign_statement(domain, &statement).await?;
        wallet.send(TransactionRequest::new(call, Purpose::of(&statement))).await?;
        output::note(format_args!(
            "disputed view {index}, at height {height} of segment {segment}"
        ));
        Ok(())
    }
}

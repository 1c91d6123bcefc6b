//! `porthole dispute`

use anyhow::{Context, Result};
use clap::{ArgGroup, Args};
use porthole_board::chained::{ConflictReport, Domain, Statement};
use porthole_board::joint::{self, JointBoard};
use porthole_board::{BoardKind, Call};
use porthole_proof::Hash;
use porthole_wallet::{Purpose, Signer, TransactionRequest};

use crate::connect::Connection;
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
        let (connection, wallet) = self.member.connect().await?;
        let (board, height) = (connection.board(), self.height);
        let current = board.current_segment().await?.id;
        let segment = self.segment.unwrap_or(current);
        anyhow::ensure!(segment <= current, "there is no segment {segment}");
        let signer = &wallet.keys.member;
        let disputed = match connection.trust.board_kind {
            BoardKind::Chained => self.on_chained(&connection, segment, signer).await?,
            BoardKind::Joint => self.on_joint(&connection, segment, signer).await?,
        };
        let (index, call) = disputed
            .with_context(|| format!("segment {segment} has no view at height {height}"))?;
        wallet.send(TransactionRequest::new(call, Purpose::Dispute { segment, height })).await?;
        output::note(format_args!(
            "disputed view {index}, at height {height} of segment {segment}"
        ));
        Ok(())
    }

    async fn on_chained(
        &self,
        connection: &Connection,
        segment: u32,
        signer: &Signer,
    ) -> Result<Option<(u32, Call)>> {
        let (board, trust) = (connection.board(), &connection.trust);
        let Some(index) = board.find_by_height(segment, self.height).await? else {
            return Ok(None);
        };
        let report = ConflictReport::new(&board.view(index).await?, self.digest);
        let domain = Domain { chain_id: trust.chain_id, board: trust.board };
        Ok(Some((index, signer.sign_statement(domain, &Statement::Conflict(report)).await?)))
    }

    /// A height may have several records. It takes the newest that the member can dispute, or failing
    /// that one for the board to refuse with its reason.
    async fn on_joint(
        &self,
        connection: &Connection,
        segment: u32,
        signer: &Signer,
    ) -> Result<Option<(u32, Call)>> {
        let board = JointBoard::new(&connection.state, connection.trust.board);
        let (segment, mut found) = (connection.board().segment(segment).await?, None);
        for index in (segment.first..segment.end).rev() {
            let record = board.record(index).await?;
            if record.view.height == self.height {
                found = Some(joint::ConflictReport {
                    index,
                    view: record.view,
                    own_digest: self.digest,
                });
                if Some(record.view.digest) != self.digest
                    && !record.signers.contains(&signer.account())
                {
                    break;
                }
            }
        }
        let Some(report) = found else { return Ok(None) };
        Ok(Some((
            report.index,
            signer.sign_joint_report(connection.trust.joint_domain(), &report).await?,
        )))
    }
}

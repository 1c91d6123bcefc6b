//! A member who signs by hand, since the product cannot be told to lie.

use std::time::Duration;

use anyhow::{Context, Result};
use porthole_board::chained::{Attestation, ConflictReport, Domain, Statement};
use porthole_board::committee::{Change, Vote};
use porthole_board::joint::{self, Certified, JointBoard, JointView, Vouch};
use porthole_board::{BlockState, Board, BoardKind, Chain, Dispute, View};
use porthole_devnet::Sandbox;
use porthole_net::{BlockTag, unix_now};
use porthole_proof::Hash;
use porthole_wallet::{Purpose, TransactionRequest, confirm};

/// A digest that no ledger has.
pub const LIE: Hash = Hash([0x66; 32]);
const PATIENCE: Duration = Duration::from_secs(60);

/// The chain's latest state.
pub async fn latest(sandbox: &Sandbox) -> Result<BlockState> {
    Ok(Chain::new(sandbox.anvil.rpc.clone()).at(BlockTag::Latest, &[]).await?)
}

/// The disputes on the board.
pub async fn disputes(sandbox: &Sandbox) -> Result<Vec<Dispute>> {
    Ok(Board::new(&latest(sandbox).await?, sandbox.trust.board).recent_disputes().await?)
}

/// The view at `index`, on either board.
pub async fn view(sandbox: &Sandbox, index: u32) -> Result<View> {
    let (chain, board) = (latest(sandbox).await?, sandbox.trust.board);
    Ok(match sandbox.trust.board_kind {
        BoardKind::Chained => Board::new(&chain, board).view(index).await?,
        BoardKind::Joint => JointBoard::new(&chain, board).record(index).await?.as_view(),
    })
}

/// Signs, with a member's key, that the ledger has `digest` at `height` and is current now.
pub async fn attestation(
    sandbox: &Sandbox,
    member: usize,
    height: u64,
    digest: Hash,
) -> Result<TransactionRequest> {
    let chain = latest(sandbox).await?;
    let board = Board::new(&chain, sandbox.trust.board);
    let segment = board.current_segment().await?;
    let index = board.find_by_height(segment.id, height).await?.unwrap_or(segment.end);
    let basis = match index == segment.first {
        true => segment.seed,
        false => board.view(index - 1).await?.rolling_hash,
    };
    let attestation = Attestation::new(segment.id, height, digest, basis);
    let current = Attestation { current_at: Some(unix_now()), ..attestation };
    sign(sandbox, member, Statement::Attestation(current)).await
}

async fn sign(
    sandbox: &Sandbox,
    member: usize,
    statement: Statement,
) -> Result<TransactionRequest> {
    let domain = Domain { chain_id: sandbox.trust.chain_id, board: sandbox.trust.board };
    let call = sandbox.members[member].key.signer().sign_statement(domain, &statement).await?;
    Ok(TransactionRequest::new(call, Purpose::Other))
}

/// Gets an [`attestation`] mined.
pub async fn attest(sandbox: &Sandbox, member: usize, height: u64, digest: Hash) -> Result<()> {
    send(sandbox, member, attestation(sandbox, member, height, digest).await?).await
}

/// Has a member say that the view at `index` is of no height that the ledger has.
pub async fn dispute(sandbox: &Sandbox, member: usize, index: u32) -> Result<()> {
    let view = Board::new(&latest(sandbox).await?, sandbox.trust.board).view(index).await?;
    let report = Statement::Conflict(ConflictReport::new(&view, None));
    send(sandbox, member, sign(sandbox, member, report).await?).await
}

/// Gets a request mined with a member's key.
pub async fn send(sandbox: &Sandbox, member: usize, request: TransactionRequest) -> Result<()> {
    confirm(&mut sandbox.sender(sandbox.members[member].key.clone()), &request, PATIENCE).await?;
    Ok(())
}

/// Has `voters` propose, approve and execute a change.
pub async fn enact(sandbox: &Sandbox, voters: &[usize], change: Change) -> Result<()> {
    let chain = latest(sandbox).await?;
    let committee = Board::new(&chain, sandbox.trust.board).committee();
    let (id, (&proposer, others)) =
        (committee.proposal_count().await?, voters.split_first().context("nobody votes")?);
    let approvals = others.iter().map(|&voter| (voter, committee.vote(id, Vote::Approve)));
    let steps = [(proposer, committee.propose(change))].into_iter().chain(approvals);
    for (voter, call) in steps.chain([(proposer, committee.vote(id, Vote::Execute))]) {
        send(sandbox, voter, TransactionRequest::new(call, Purpose::Other)).await?;
    }
    Ok(())
}

/// Has two members resume a halted board.
pub async fn resume(sandbox: &Sandbox, voters: [usize; 2]) -> Result<()> {
    let segment =
        Board::new(&latest(sandbox).await?, sandbox.trust.board).current_segment().await?;
    enact(sandbox, &voters, Change::Resume { segment: segment.id }).await
}

/// On a joint board: has `members` sign that the ledger has `digest` at `height`, and was no higher
/// at `current_at`.
pub async fn certify(
    sandbox: &Sandbox,
    members: &[usize],
    (height, digest): (u64, Hash),
    current_at: u64,
) -> Result<Certified> {
    let epoch =
        JointBoard::new(&latest(sandbox).await?, sandbox.trust.board).current_epoch().await?;
    let view = JointView { epoch: epoch.id, height, digest };
    let hash = sandbox.trust.joint_domain().statement_hash(joint::Statement { view, current_at });
    let mut certified = Certified::new(view);
    for key in members.iter().map(|&member| &sandbox.members[member].key) {
        let signature = key.signer().sign_for_joint_board(hash).await?;
        certified.add(key.account(), Vouch { current_at, signature });
    }
    Ok(certified)
}

/// On a joint board: has `members` sign a view as current now, and the first publish it, telling no agent.
pub async fn publish(
    sandbox: &Sandbox,
    members: &[usize],
    height: u64,
    digest: Hash,
) -> Result<()> {
    let certified = certify(sandbox, members, (height, digest), unix_now()).await?;
    let epoch =
        JointBoard::new(&latest(sandbox).await?, sandbox.trust.board).current_epoch().await?;
    let call = certified.call(sandbox.trust.board, &epoch.roster);
    send(sandbox, members[0], TransactionRequest::new(call, Purpose::Other)).await
}

//! A member who signs by hand, since the product cannot be told to lie.

use std::time::Duration;

use alloy_primitives::B256;
use anyhow::Result;
use porthole_board::abi::ManagementCommittee::{approveCall, executeCall, proposeResumeCall};
use porthole_board::abi::{Attestation, Dispute};
use porthole_board::{Attester, BlockTag, Board, Order, Pinned, rolling_hash, unix_now};
use porthole_devnet::Sandbox;

/// A digest that no ledger has.
pub const LIE: B256 = B256::repeat_byte(0x66);
const PATIENCE: Duration = Duration::from_secs(60);

/// The chain's latest state.
pub async fn latest(sandbox: &Sandbox) -> Result<Pinned> {
    Ok(sandbox.anvil.rpc.at(BlockTag::Latest).await?)
}

/// The disputes on the board.
pub async fn disputes(sandbox: &Sandbox) -> Result<Vec<Dispute>> {
    Ok(Board::new(&latest(sandbox).await?, sandbox.trust.board).recent_disputes().await?)
}

/// Signs, with a member's key, that the ledger has `digest` at `height` and is current now.
pub async fn attestation(
    sandbox: &Sandbox,
    member: usize,
    height: u64,
    digest: B256,
) -> Result<Order> {
    let chain = latest(sandbox).await?;
    let board = Board::new(&chain, sandbox.trust.board);
    let id = board.current_segment().await?;
    let segment = board.segment(id).await?;
    let index = board.find_by_height(id, height).await?.unwrap_or(segment.end);
    let basis = if index == segment.first {
        segment.seed
    } else {
        board.view(index - 1).await?.rollingHash
    };
    let attester = Attester::new(
        sandbox.members[member].key.clone(),
        sandbox.trust.chain_id,
        sandbox.trust.board,
    );
    Ok(attester.attest(Attestation {
        segment: id,
        height,
        digest,
        rollingHash: rolling_hash(basis, height, digest),
        basis,
        currentAt: unix_now(),
    })?)
}

/// Gets an [`attestation`] mined.
pub async fn attest(sandbox: &Sandbox, member: usize, height: u64, digest: B256) -> Result<()> {
    send(sandbox, member, attestation(sandbox, member, height, digest).await?).await
}

/// Gets an order mined with a member's key.
pub async fn send(sandbox: &Sandbox, member: usize, order: Order) -> Result<()> {
    sandbox.sender(sandbox.members[member].key.clone()).confirm(&order, PATIENCE).await?;
    Ok(())
}

/// Has two members resume a halted board.
pub async fn resume(sandbox: &Sandbox, [first, second]: [usize; 2]) -> Result<()> {
    let chain = latest(sandbox).await?;
    let board = Board::new(&chain, sandbox.trust.board);
    let (committee, segment) = (board.committee().await?, board.current_segment().await?);
    let (id, address) = (committee.proposal_count().await?, committee.address());
    send(sandbox, first, Order::call(address, &proposeResumeCall { segment }, "propose")).await?;
    send(sandbox, second, Order::call(address, &approveCall { id }, "approve")).await?;
    send(sandbox, first, Order::call(address, &executeCall { id }, "execute")).await
}

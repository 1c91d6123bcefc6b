//! How many Ethereum blocks pass between a false view and its dispute.

use std::time::Duration;

use anyhow::{Result, ensure};
use porthole_board::Board;
use porthole_devnet::{Member, Sandbox};
use porthole_scenarios::{Fault, JsonLedger, Proxy, rogue};
use serde_json::json;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep};

use crate::PATIENCE;

const TRIALS: usize = 6;
const FLOOD_CONNECTIONS: usize = 32;
const HONEST: usize = 0;
const LIAR: usize = 1;
const ACCOMPLICE: usize = 2;

/// One agent is left, and the other two members lie by hand.
pub(crate) async fn measure(
    sandbox: &mut Sandbox,
    proxies: &[Proxy],
    ledger: &mut JsonLedger,
) -> Result<()> {
    sandbox.members[LIAR].stop().await?;
    sandbox.members[ACCOMPLICE].stop().await?;
    for (condition, connections, fault, target) in [
        ("idle", 0, Fault::None, 2),
        ("flooded with queries", FLOOD_CONNECTIONS, Fault::None, 2),
        ("limited to five calls a second", 0, Fault::RateLimited(5), 3),
    ] {
        proxies[HONEST].set(fault);
        let mut flood = JoinSet::new();
        for connection in 0..connections {
            flood.spawn(query_for_ever(&sandbox.members[HONEST], ledger.height(), connection)?);
        }
        let mut delays = Vec::new();
        for _ in 0..TRIALS {
            delays.push(trial(sandbox, ledger).await?);
        }
        ensure!(flood.try_join_next().is_none(), "the flood stopped early");
        println!("blocks from a false view to its dispute, agent {condition}: {delays:?}");
        ensure!(delays.iter().all(|&delay| delay <= target), "the target is {target}");
    }
    Ok(())
}

/// The false view is at a height whose digest the agent has yet to compute.
async fn trial(sandbox: &Sandbox, ledger: &mut JsonLedger) -> Result<u64> {
    let (known, deadline) = (rogue::disputes(sandbox).await?.len(), Instant::now() + PATIENCE);
    let is_chained = sandbox.trust.board_kind.is_chained();
    // The liar cannot chain onto the board while the agent is still publishing to it.
    while is_chained && head_height(sandbox).await? != ledger.height() {
        ensure!(Instant::now() < deadline, "the agent did not publish");
        sleep(Duration::from_millis(100)).await;
    }
    let height = ledger.height() + 1;
    let lie = async {
        match is_chained {
            true => rogue::attest(sandbox, LIAR, height, rogue::LIE).await,
            false => rogue::publish(sandbox, &[LIAR, ACCOMPLICE], height, rogue::LIE).await,
        }
    };
    let (sent, grown) = tokio::join!(lie, async {
        sleep(Duration::from_millis(100)).await;
        ledger.grow_to(height)
    });
    sent.and(grown)?;
    let dispute = loop {
        ensure!(Instant::now() < deadline, "the false view was not disputed");
        match rogue::disputes(sandbox).await?.into_iter().nth(known) {
            Some(dispute) => break dispute,
            None => sleep(Duration::from_millis(100)).await,
        }
    };
    let view = rogue::view(sandbox, dispute.view).await?;
    rogue::resume(sandbox, [LIAR, ACCOMPLICE]).await?;
    Ok(dispute.block - view.block)
}

async fn head_height(sandbox: &Sandbox) -> Result<u64> {
    let chain = rogue::latest(sandbox).await?;
    let board = Board::new(&chain, sandbox.trust.board);
    let segment = board.current_segment().await?;
    Ok(board.head(&segment).await?.map_or(0, |head| head.height))
}

/// Asks for ever new absent keys, the dearest proofs, which no cache can hold.
fn query_for_ever(
    member: &Member,
    height: u64,
    connection: usize,
) -> Result<impl Future<Output = Result<()>> + use<>> {
    let client = member.entry()?.url.client(PATIENCE, None).map_err(anyhow::Error::msg)?;
    let (url, token) = (format!("http://{}/v2/proofs", member.api), member.token.clone());
    Ok(async move {
        for query in 0u64.. {
            let question = json!({ "height": height, "query": { "address": JsonLedger::address(&format!("{connection}-{query}")) } });
            let response =
                client.post(&url).bearer_auth(token.expose()).json(&question).send().await?;
            // The ordered scheme is fast enough to reach even the sandbox's rate limit.
            let status = response.status();
            ensure!(status.is_success() || status == 429, "a query was refused with {status}");
            response.bytes().await?;
        }
        Ok(())
    })
}

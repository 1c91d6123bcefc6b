//! How soon a live read sees a block, and how long one takes.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use porthole_client::{Client, Policy};
use porthole_devnet::Sandbox;
use porthole_fake_peer::{Behaviour, Peer, Recording};
use porthole_proof::{Address, Query};
use porthole_scenarios::parameters;
use porthole_wallet::sharing::new_secret;
use serde_json::{Value, json};
use tokio::time::sleep;

use super::{DEFAULTS, plan};
use crate::ordered::beside_baseline;
use crate::ordered::ledger::{Ledger, NAMESPACE, key};
use crate::ordered::proofs::{accounts, percentile};

const POLICY: &str = "{ interval = 120, longest_delay_seconds = 10, heartbeat_seconds = 3600 }";
const PATIENCE: Duration = Duration::from_secs(3600);
const BLOCKS: std::ops::RangeInclusive<u64> = 19..=48;
const QUERIES: u64 = 2000;

/// Each agent follows a peer of its own, which replays a recording over gRPC and TLS.
pub(super) async fn delay(program: &Path) -> Result<Value> {
    let (folder, trade) = (tempfile::tempdir()?, Recording::trade());
    let blocks = trade.path("blocks");
    let mut sandbox = Sandbox::deploy(&plan(
        program,
        folder.path(),
        (&parameters(&blocks)?, new_secret()),
        POLICY,
    ))
    .await?;
    let mut peers = Vec::new();
    for member in &mut sandbox.members {
        let peer = Peer::replay(
            &blocks,
            Behaviour { height: Some(BLOCKS.start() - 1), ..Behaviour::default() },
        );
        member.configure(&peer.ledger_toml())?;
        member.configure(DEFAULTS)?;
        member.configure("ledger.poll_interval = '2s'")?;
        member.start()?;
        peers.push(peer);
    }
    let (client, query) = (sandbox.client()?, Address::state("trade", "trade-0001").into());
    until_live(&client, &query, BLOCKS.start() - 1).await?;

    let mut seconds = Vec::new();
    for height in BLOCKS {
        // Blocks should not keep time with the agents' own polls.
        sleep(Duration::from_millis(height * 137 % 500)).await;
        let released = Instant::now();
        peers.iter().for_each(|peer| peer.release(height));
        until_live(&client, &query, height).await?;
        seconds.push(released.elapsed().as_secs_f64());
    }
    sandbox.stop().await?;
    let [median, most] = [50, 100].map(|percent| percentile(&mut seconds, percent));
    Ok(json!({ "row": "delay", "median_s": median, "most_s": most }))
}

/// Each read fetches the certificate and a proof. The client checks signatures only when they change.
pub(super) async fn read(program: &Path, keys: u64) -> Result<Value> {
    let (ledger, folder) = (Ledger::create(keys)?, tempfile::tempdir()?);
    let mut sandbox = Sandbox::deploy(&plan(
        program,
        folder.path(),
        (&ledger.parameters()?, ledger.secret()?),
        POLICY,
    ))
    .await?;
    sandbox.start_all(&ledger.blocks(), DEFAULTS)?;
    let client = sandbox.client()?;
    until_live(&client, &Address::state(NAMESPACE, key(0)).into(), ledger.height()).await?;

    let mut times = Vec::new();
    for account in accounts(keys, QUERIES) {
        let (query, started) = (Address::state(NAMESPACE, key(account)).into(), Instant::now());
        let answer = client.read(&query, &Policy::default().live()).await?;
        times.push(started.elapsed().as_secs_f64() * 1e3);
        ensure!(answer.fact().is_some(), "a wrong answer for {query}");
    }
    sandbox.stop().await?;
    let ([median, p99], baseline) =
        beside_baseline(|| Ok([50, 99].map(|percent| percentile(&mut times, percent))))?;
    Ok(
        json!({ "row": "live_read", "keys": keys, "median_ms": median, "p99_ms": p99, "b": baseline }),
    )
}

async fn until_live(client: &Client, query: &Query, height: u64) -> Result<()> {
    let (policy, started) = (Policy::default().live(), Instant::now());
    while !client.read(query, &policy).await.is_ok_and(|answer| answer.view.height >= height) {
        ensure!(started.elapsed() < PATIENCE, "no live read reached height {height}");
        sleep(Duration::from_millis(10)).await;
    }
    Ok(())
}

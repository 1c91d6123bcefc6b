//! `make chaos`: real agents and anvil under injected faults, and then the time to dispute.
//!
//! It takes the `porthole` binary and the kind of board. A joint board gets the ordered scheme, so
//! that the two runs cover both. `CHAOS_FAULTS` and `CHAOS_SEED` change the run. The seed fixes the faults, but not their timing
//! against the agents.

mod faults;
mod latency;
mod links;
mod reader;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use porthole_board::{Board, BoardKind};
use porthole_client::Client;
use porthole_devnet::{Member, Plan, Sandbox};
use porthole_proof::Parameters;
use porthole_scenarios::{JsonLedger, Porthole, Proxy, parameters, program_argument, rogue};
use porthole_wallet::sharing::new_secret;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep, timeout};

use self::faults::Network;
use self::links::Links;
use self::reader::{KEYS, Reader};

const TIME_LIMIT: Duration = Duration::from_secs(20 * 60);
const PATIENCE: Duration = Duration::from_secs(120);

/// Ethereum runs twelve times as fast as the real one here, and the agents' defaults are scaled to it.
const BLOCK_TIME: f64 = 1.0;
const AGENT_SETTINGS: &str = r#"
    ethereum = { poll_interval = "167ms", bump_after = "3s", min_gap = "833ms" }
    publishing.cover_after = "5s"
"#;

fn setting(name: &str, default: u64) -> Result<u64> {
    std::env::var(name).map_or(Ok(default), |text| text.parse().with_context(|| name.to_owned()))
}

#[tokio::main]
async fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let outcome = timeout(TIME_LIMIT, run(&program_argument()?, folder.path())).await;
    let outcome = outcome.context("out of time").flatten();
    if outcome.is_err() {
        eprintln!("the logs and stores are kept in {}", folder.keep().display());
    }
    outcome
}

async fn run(program: &Path, folder: &Path) -> Result<()> {
    let (count, seed) = (setting("CHAOS_FAULTS", 240)?, setting("CHAOS_SEED", 1)?);
    let ledger = JsonLedger::create(&folder.join("ledger.jsonl"))?;
    let kind: BoardKind =
        std::env::args().nth(2).unwrap_or_default().parse().map_err(anyhow::Error::msg)?;
    let (rsa, secret) = (parameters(ledger.path())?, (!kind.is_chained()).then(new_secret));
    let ordered =
        secret.as_ref().map(|secret| Parameters::ordered(rsa.ledger().clone(), secret.hash()));
    let mut sandbox = Sandbox::deploy(&Plan {
        committee: format!(
            "board = '{kind}'\npolicy = {{ longest_delay_seconds = 4, heartbeat_seconds = 20 }}"
        ),
        slots_in_an_epoch: faults::DEEPEST_REORG + 1,
        block_time: Some(BLOCK_TIME),
        secret,
        ..Plan::new(program, folder, ordered.unwrap_or(rsa))
    })
    .await?;
    let mut proxies = Vec::new();
    for member in &mut sandbox.members {
        let proxy = Proxy::start(&sandbox.anvil.endpoint).await?;
        member.configure(&format!("ethereum.rpc = [{:?}]", proxy.url))?;
        proxies.push(proxy);
    }
    let network = Network { proxies, links: Links::between(&mut sandbox).await? };
    sandbox.start_all(ledger.path(), AGENT_SETTINGS)?;
    let ledger = Arc::new(Mutex::new(ledger));
    sandbox.endorsed(1, PATIENCE).await?;

    println!("on a {kind} board, injecting {count} faults with seed {seed}");
    let (started, mut reader) =
        (Instant::now(), Reader::new(sandbox.client()?, kind, ledger.clone(), seed));
    let mut injected = BTreeMap::new();
    tokio::select! {
        outcome = faults::inject(&mut sandbox, &network, count, seed, &mut injected) => outcome?,
        outcome = reader.read_for_ever() => outcome?,
        outcome = write_for_ever(&ledger, seed) => outcome?,
    }
    let calm = Instant::now();
    let mut ledger = ledger.lock().await;
    sandbox.endorsed(ledger.height(), PATIENCE).await?;
    println!("{:.0?} of faults: {injected:?}", calm - started);
    println!(
        "all had endorsed the tip, height {}, in a final block {:.1?} after the last",
        ledger.height(),
        calm.elapsed()
    );
    println!(
        "{} answers checked and {} reads declined meanwhile; no answer was wrong",
        reader.checked, reader.declined
    );
    ensure!(reader.checked > 0, "the client got no answer at all");

    let disputes = rogue::disputes(&sandbox).await?;
    ensure!(disputes.is_empty(), "false disputes: {disputes:?}");
    let views = compare_digests(&sandbox, &Porthole::new(program, folder)).await?;
    println!(
        "no dispute; each of {views} views has the offline digest, and each agent proves against each"
    );
    latency::measure(&mut sandbox, &network.proxies, &mut ledger).await?;
    sandbox.members.iter_mut().try_for_each(Member::check_running)?;
    sandbox.stop().await
}

async fn write_for_ever(ledger: &Mutex<JsonLedger>, seed: u64) -> Result<()> {
    let mut rng = StdRng::seed_from_u64(seed);
    loop {
        let writes: Vec<_> = (0..rng.gen_range(0..10))
            .map(|_| {
                (
                    format!("acct-{}", rng.gen_range(0..KEYS)),
                    rng.gen_bool(0.8).then(|| rng.r#gen::<u32>().to_string()),
                )
            })
            .collect();
        ledger.lock().await.append(writes)?;
        sleep(Duration::from_millis(200)).await;
    }
}

/// Every view against `porthole digest`, and every agent's store against every view.
async fn compare_digests(sandbox: &Sandbox, porthole: &Porthole) -> Result<u32> {
    let secret = if sandbox.trust.board_kind.is_chained() {
        ""
    } else {
        "--secret-file Org1MSP/ledger.secret"
    };
    let digests =
        format!("digest --trust trust.toml {secret} --blocks ledger.jsonl --every 1 --json");
    let offline = porthole.expect(0, &digests).await?.json_lines()?;
    let chain = rogue::latest(sandbox).await?;
    let board = Board::new(&chain, sandbox.trust.board);
    let mut clients = Vec::new();
    for member in &sandbox.members {
        let mut trust = sandbox.trust.clone();
        trust.agents = vec![member.entry()?];
        clients.push(Client::try_from(trust)?);
    }
    let count = board.view_count().await?;
    for index in 0..count {
        let view = rogue::view(sandbox, index).await?;
        let expected = &offline[usize::try_from(view.height)? - 1]["digest"];
        ensure!(
            *expected == view.digest.to_string(),
            "the digest at height {} differs",
            view.height
        );
        let policy = porthole_client::Policy::default().at_block(view.block).unfinalized();
        // A joint board's record may lack a member who was down or cut off.
        let policy =
            if sandbox.trust.board_kind.is_chained() { policy } else { policy.collusion(1) };
        for client in &clients {
            client.read(&JsonLedger::address("acct-0").into(), &policy).await?;
        }
    }
    Ok(count)
}

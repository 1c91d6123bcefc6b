//! How soon an agent that is restarted on a long board is ready, and disputes.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use porthole_board::BoardKind;
use porthole_devnet::{Plan, Sandbox};
use porthole_proof::Parameters;
use porthole_scenarios::long_board::{self, HONEST};
use porthole_scenarios::{JsonLedger, Proxy, parameters};
use porthole_wallet::sharing::new_secret;
use serde_json::{Value, json};

use crate::markdown;
use crate::measurements::{Measurements, number};

const PATIENCE: Duration = Duration::from_secs(600);
/// No view falls due, so the agent leaves the ledger's last height for the false one.
const POLICY: &str =
    "{ interval = 1_000_000, longest_delay_seconds = 86400, heartbeat_seconds = 86400 }";

pub(crate) async fn measure(program: &Path, views: u64) -> Result<Vec<Value>> {
    Ok(vec![
        on(BoardKind::Chained, program, views).await?,
        on(BoardKind::Joint, program, views).await?,
    ])
}

async fn on(kind: BoardKind, program: &Path, views: u64) -> Result<Value> {
    let (folder, secret) = (tempfile::tempdir()?, new_secret());
    let mut ledger = JsonLedger::create(&folder.path().join("ledger.jsonl"))?;
    ledger.grow_to(views + 1)?;
    let parameters =
        Parameters::ordered(parameters(ledger.path())?.ledger().clone(), secret.hash());
    let committee = format!("board = '{kind}'\npolicy = {POLICY}");
    let plan =
        Plan { committee, secret: Some(secret), ..Plan::new(program, folder.path(), parameters) };
    let mut sandbox = Sandbox::deploy(&plan).await?;
    long_board::fill(&sandbox, &ledger).await?;

    let (proxy, member) =
        (Proxy::start(&sandbox.anvil.endpoint).await?, &mut sandbox.members[HONEST]);
    member.follow(ledger.path())?;
    member.configure(&format!("ethereum = {{ rpc = [{:?}], poll_interval = '2s' }}", proxy.url))?;
    member.start()?;
    // A joint board's old records are checked in the background, and this run does not wait for that.
    let first_run =
        member.path(if kind.is_chained() { "store/audited.json" } else { "store/certificates" });
    sandbox.until(PATIENCE, async || Ok(std::fs::metadata(&first_run)?)).await?;
    let restart = long_board::restart_on_a_lie(&mut sandbox, &proxy, views + 1, PATIENCE).await?;
    sandbox.stop().await?;
    let (seconds, calls) = (restart.time.as_secs_f64(), restart.calls.len());
    Ok(
        json!({ "row": "restart", "board": kind.to_string(), "views": views, "seconds": seconds, "calls": calls }),
    )
}

pub(crate) fn print(measurements: &Measurements) {
    markdown::heading(&[
        "Board",
        "Views",
        "Seconds until ready and a dispute is sent",
        "RPC calls",
    ]);
    for line in measurements.row("restart") {
        let [views, seconds, calls] =
            ["views", "seconds", "calls"].map(|field| number(line, field));
        let board = line["board"].as_str().unwrap_or_default().to_owned();
        markdown::row(&[
            board,
            markdown::whole(views),
            format!("{seconds:.2}"),
            markdown::whole(calls),
        ]);
    }
}

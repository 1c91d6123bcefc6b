//! What the ordered scheme and the joint board add.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use porthole_devnet::{Plan, Porthole, Sandbox};
use porthole_ledger::Files;
use porthole_proof::{Parameters, hex};
use porthole_recordings::Recording;
use porthole_wallet::sharing::new_secret;

use crate::showing::{PATIENCE, show, text, trade_status};

const HEIGHT: u64 = 48;

pub(crate) async fn tell(program: &Path, folder: &Path) -> Result<()> {
    let (recording, secret) = (Recording::trade(), new_secret());
    let blocks = recording.path("blocks");
    let parameters = Parameters::ordered(Files::open(&blocks)?.ledger().clone(), secret.hash());
    let plan = Plan {
        secret: Some(secret),
        committee: "board = 'joint'".into(),
        ..Plan::new(program, folder, parameters)
    };
    let mut sandbox = Sandbox::deploy(&plan).await?;
    sandbox.start_all(&blocks, "")?;
    println!(
        "\nThat was the paper. Three new agents now use the ordered scheme and the joint board."
    );
    sandbox.endorsed(HEIGHT, PATIENCE).await?;
    let porthole = Porthole::new(program, folder);

    println!("\n6. A listing is proven complete.");
    let mut rows =
        show(&porthole, 0, "list --trust trust.toml trade --from trade-0014 --to trade-0019")
            .await?
            .json_lines()?;
    let last = rows.pop().context("nothing was printed")?;
    let keys = rows.iter().map(|row| Ok(String::from_utf8(hex::decode(text(&row["key_hex"])?)?)?));
    let keys = keys.collect::<Result<Vec<_>>>()?;
    println!("   {}: {} at height {}", keys.join(", "), text(&last["status"])?, last["height"]);
    ensure!(last["status"] == "complete" && !keys.is_empty());

    println!("\n7. A saved bundle verifies with Ethereum and every agent switched off.");
    porthole.expect(0, "get --trust trust.toml trade trade-0001 --save bundle.json").await?;
    sandbox.stop().await?;
    let run = show(
        &porthole,
        0,
        "verify --trust trust.toml --offline bundle.json trade trade-0001 --max-age 10m",
    )
    .await?;
    let (answer, status) = (run.json()?, trade_status(&run)?);
    let signers: Vec<String> = serde_json::from_value(answer["endorsers"].clone())?;
    println!("   status {status} at height {}, signed by {}", answer["height"], signers.join(", "));
    ensure!(signers.len() == 3);
    Ok(())
}

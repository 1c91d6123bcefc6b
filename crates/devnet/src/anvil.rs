//! A local Ethereum node.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use porthole_net::http::Endpoint;
use porthole_net::{Account, BlockTag, Nodes, Rpc};
use serde_json::{Value, json};
use tokio::time::{Instant, sleep};

use crate::{Process, free_address};

const START_TIMEOUT: Duration = Duration::from_secs(60);

/// Foundry's anvil, from PATH.
pub struct Anvil {
    /// Its URL.
    pub endpoint: Endpoint,
    /// A connection to it.
    pub rpc: Rpc,
    /// The process.
    pub process: Process,
}

impl Anvil {
    /// A block is final after twice `slots_in_an_epoch` more. Without a `block_time` in seconds, each
    /// transaction is mined at once. No web page may call it, except from `allowed_origin`.
    pub async fn start(
        folder: &Path,
        chain_id: u64,
        slots_in_an_epoch: u32,
        block_time: Option<f64>,
        allowed_origin: Option<&str>,
    ) -> Result<Self> {
        let address = free_address()?;
        let mut command = Command::new("anvil");
        command.args(["--quiet", "--accounts=0", "--host=127.0.0.1"]);
        command.arg(format!("--port={}", address.port())).arg(format!("--chain-id={chain_id}"));
        command.arg(format!("--slots-in-an-epoch={slots_in_an_epoch}"));
        command.args(block_time.map(|seconds| format!("--block-time={seconds}")));
        command.arg(
            allowed_origin.map_or("--no-cors".into(), |origin| format!("--allow-origin={origin}")),
        );
        command.arg("--cache-path").arg(folder.join("anvil-cache"));
        let mut process = Process::spawn(&mut command, &folder.join("anvil.log")).context(
            "cannot run `anvil`: install Foundry (https://getfoundry.sh) and put it on PATH",
        )?;

        let endpoint: Endpoint = format!("http://{address}").parse().map_err(anyhow::Error::msg)?;
        let rpc = Rpc::new(&Nodes::new(chain_id, [endpoint.clone()]))?;
        let deadline = Instant::now() + START_TIMEOUT;
        while let Err(error) = rpc.at(BlockTag::Latest).await {
            process.check_running().context("anvil did not start")?;
            anyhow::ensure!(Instant::now() < deadline, "anvil did not start: {error}");
            sleep(Duration::from_millis(20)).await;
        }
        Ok(Self { endpoint, rpc, process })
    }

    /// Calls one of anvil's own methods, such as `anvil_reorg`.
    pub async fn command(&self, method: &'static str, params: Value) -> Result<Value> {
        Ok(self.rpc.request(method, params).await?)
    }

    /// Sets an account's balance, in ether.
    pub async fn fund(&self, account: Account, ether: u32) -> Result<()> {
        let wei = u128::from(ether) * 10u128.pow(18);
        self.command("anvil_setBalance", json!([account, format!("{wei:#x}")])).await.map(drop)
    }
}

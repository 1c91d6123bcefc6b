//! A peer, and the `peer` commands of its administrator.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use porthole_devnet::{Process, free_address};
use serde::Deserialize;

use super::{CHANNEL, Organisation, template};
use crate::command::{isolated, retry, run};

#[derive(PartialEq)]
pub(crate) enum Tls {
    ServerOnly,
    Mutual,
}

pub(crate) struct Peer {
    pub(crate) organisation: Organisation,
    pub(crate) address: SocketAddr,
    folder: PathBuf,
    process: Option<Process>,
}

impl Peer {
    pub(super) fn configure(
        network: &Path,
        organisation: Organisation,
        tls: Tls,
        builder: &Path,
    ) -> Result<Self> {
        let (folder, address) = (network.join(organisation.peer_name()), free_address()?);
        template::CORE.write(
            &folder,
            &[
                ("msp_id", &organisation.msp_id),
                ("address", &address),
                ("chaincode_listen_address", &free_address()?),
                ("mutual_tls", &(tls == Tls::Mutual)),
                ("node", &organisation.peer().display()),
                ("folder", &folder.display()),
                ("builder", &builder.display()),
            ],
        )?;
        Ok(Self { organisation, address, folder, process: None })
    }

    /// Starts it, and waits until it answers.
    pub(crate) async fn start(&mut self) -> Result<()> {
        let mut process = Process::spawn(
            isolated("peer").args(["node", "start"]).env("FABRIC_CFG_PATH", &self.folder),
            &self.folder.join("peer.log"),
        )?;
        let check_running = || process.check_running().context("a peer stopped");
        retry(check_running, async || run(self.command(&["channel", "list"])).await).await?;
        self.process = Some(process);
        Ok(())
    }

    /// Stops it with SIGTERM.
    pub(crate) async fn stop(&mut self) -> Result<()> {
        self.process.take().context("the peer is not running")?.stop().await.map(drop)
    }

    /// Stops it with SIGKILL.
    pub(crate) fn kill(&mut self) {
        self.process = None;
    }

    pub(crate) async fn join(&self, genesis: &Path) -> Result<()> {
        let mut join = self.command(&["channel", "join", "--blockpath"]);
        join.arg(genesis);
        run(join).await.map(drop)
    }

    /// Takes a snapshot after block `number`, and gives its folder.
    pub(crate) async fn snapshot(&self, number: u64) -> Result<PathBuf> {
        let mut request = self.command(&["snapshot", "submitrequest", "--channelID", CHANNEL]);
        request
            .args([format!("--blockNumber={number}"), format!("--peerAddress={}", self.address)]);
        request.arg("--tlsRootCertFile").arg(self.organisation.tls_ca());
        run(request).await?;
        let folder = self.folder.join(format!("snapshots/completed/{CHANNEL}/{number}"));
        let completed = async || {
            ensure!(folder.is_dir(), "there is no snapshot in {}", folder.display());
            Ok(())
        };
        retry(|| Ok(()), completed).await?;
        Ok(folder)
    }

    /// Has it forget the channel, and join again from `snapshot`.
    pub(crate) async fn rejoin_from(&mut self, snapshot: &Path) -> Result<()> {
        self.restart_after(&["node", "unjoin", "--channelID", CHANNEL]).await?;
        let mut join = self.command(&["channel", "joinbysnapshot", "--snapshotpath"]);
        join.arg(snapshot);
        run(join).await?;
        retry(|| Ok(()), async || self.height().await).await.map(drop)
    }

    /// Has it go back to the genesis block, and replay the channel.
    pub(crate) async fn reset(&mut self) -> Result<()> {
        self.restart_after(&["node", "reset"]).await
    }

    async fn restart_after(&mut self, arguments: &[&str]) -> Result<()> {
        self.stop().await?;
        run(self.command(arguments)).await?;
        self.start().await
    }

    /// Its number of blocks.
    pub(crate) async fn height(&self) -> Result<u64> {
        #[derive(Deserialize)]
        struct Info {
            height: u64,
        }
        let report = run(self.command(&["channel", "getinfo", "--channelID", CHANNEL])).await?;
        let info = report.trim_start_matches("Blockchain info:");
        Ok(serde_json::from_str::<Info>(info).context("`peer channel getinfo`")?.height)
    }

    /// Has `peer channel fetch` write the genesis block to `file`.
    pub(crate) async fn fetch_genesis(&self, file: &Path) -> Result<()> {
        let mut fetch = self.command(&["channel", "fetch", "--channelID", CHANNEL, "0"]);
        fetch.arg(file);
        run(fetch).await.map(drop)
    }

    /// The folder in which it keeps the channel's blocks.
    pub(crate) fn block_store(&self) -> PathBuf {
        self.folder.join("data/ledgersData/chains/chains").join(CHANNEL)
    }

    /// A `peer` command that its administrator sends to it.
    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = isolated("peer");
        command.args(arguments).env("FABRIC_CFG_PATH", &self.folder);
        command.env("CORE_PEER_MSPCONFIGPATH", self.organisation.user("Admin").join("msp"));
        command
    }
}

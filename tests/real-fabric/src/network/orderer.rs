//! The ordering service: a Raft cluster of one.

use std::ffi::OsString;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use porthole_devnet::{Process, free_address};

use super::{CHANNEL, template};
use crate::command::{isolated, retry, run};

pub(crate) struct Orderer {
    address: SocketAddr,
    tls_ca: PathBuf,
    _process: Process,
}

impl Orderer {
    /// Starts it, and creates the channel from `genesis`.
    pub(super) async fn start(network: &Path, address: SocketAddr, genesis: &Path) -> Result<Self> {
        let node = network
            .join("organizations/ordererOrganizations/example.com/orderers/orderer.example.com");
        let (folder, admin_address) = (network.join("orderer"), free_address()?);
        template::ORDERER.write(
            &folder,
            &[
                ("port", &address.port()),
                ("admin_address", &admin_address),
                ("node", &node.display()),
                ("folder", &folder.display()),
            ],
        )?;
        let mut process = Process::spawn(
            isolated("orderer").env("FABRIC_CFG_PATH", &folder),
            &folder.join("orderer.log"),
        )?;

        let join = async || {
            let mut osnadmin = isolated("osnadmin");
            osnadmin.current_dir(node.join("tls"));
            osnadmin.args(["channel", "join", "--channelID", CHANNEL]);
            osnadmin.arg("--config-block").arg(genesis);
            osnadmin.arg(format!("--orderer-address={admin_address}")).arg("--ca-file=ca.crt");
            osnadmin.args(["--client-cert=server.crt", "--client-key=server.key"]);
            run(osnadmin).await
        };
        let answer = retry(|| process.check_running().context("the orderer stopped"), join).await?;
        // osnadmin succeeds whatever the orderer answers.
        ensure!(answer.starts_with("Status: 201"), "the orderer refused the channel: {answer}");
        Ok(Self { address, tls_ca: node.join("tls/ca.crt"), _process: process })
    }

    /// The flags with which a `peer` command submits a transaction to it.
    pub(crate) fn flags(&self) -> [OsString; 4] {
        let orderer = format!("--orderer={}", self.address);
        [orderer.into(), "--tls".into(), "--cafile".into(), self.tls_ca.clone().into()]
    }
}

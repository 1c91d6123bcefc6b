//! A board on anvil, and three agents that each reach the network in another way.

use std::fs;
use std::path::Path;

use anyhow::Result;
use porthole_devnet::{Plan, Sandbox};
use porthole_proof::Parameters;
use serde::Deserialize;
use toml::{Table, toml};

use crate::command::{isolated, run};
use crate::network::{CHANNEL, Network, Organisation, Peer};

/// Deploys a board for the network's channel, and starts the agents.
pub(crate) async fn start(porthole: &Path, network: &Network, folder: &Path) -> Result<Sandbox> {
    let mut plan = Plan::new(porthole, folder, parameters(porthole, &network.peer1, folder).await?);
    plan.committee = "policy.heartbeat_seconds = 2".into();
    let mut sandbox = Sandbox::deploy(&plan).await?;

    let Network { peer1, peer2, org3, .. } = network;
    let ledgers = [
        ledger(&peer1.organisation, vec![by_address(peer1)]),
        with_client_certificate(&peer2.organisation, vec![by_name(peer2)]),
        with_client_certificate(org3, vec![by_address(peer2), by_address(peer1)]),
    ];
    for (member, ledger) in sandbox.members.iter_mut().zip(ledgers) {
        member.settings.insert("ledger".into(), ledger.into());
        member.start()?;
    }
    Ok(sandbox)
}

/// As an operator gets them: `peer channel fetch`, then `porthole parameters`.
async fn parameters(porthole: &Path, peer: &Peer, folder: &Path) -> Result<Parameters> {
    #[derive(Deserialize)]
    struct Printed {
        parameters: Parameters,
    }
    let blocks = folder.join("genesis");
    fs::create_dir_all(&blocks)?;
    peer.fetch_genesis(&blocks.join("0.block")).await?;
    let mut command = isolated(porthole);
    command.args(["parameters", "--blocks"]).arg(blocks);
    Ok(toml::from_str::<Printed>(&run(command).await?)?.parameters)
}

fn ledger(organisation: &Organisation, peers: Vec<Table>) -> Table {
    let (msp_id, msp_dir) = (organisation.msp_id.clone(), user_file(organisation, "msp"));
    toml! { channel = CHANNEL msp_id = msp_id msp_dir = msp_dir poll_interval = "500ms" peers = peers }
}

fn with_client_certificate(organisation: &Organisation, peers: Vec<Table>) -> Table {
    let [cert, key] =
        ["tls/client.crt", "tls/client.key"].map(|file| user_file(organisation, file));
    let mut table = ledger(organisation, peers);
    table.extend(toml! { client_tls_cert = cert client_tls_key = key });
    table
}

fn user_file(organisation: &Organisation, file: &str) -> String {
    organisation.user("User1").join(file).display().to_string()
}

fn by_address(peer: &Peer) -> Table {
    let url = format!("grpcs://{}", peer.address);
    let tls_ca = peer.organisation.tls_ca().display().to_string();
    toml! { url = url tls_ca = tls_ca }
}

fn by_name(peer: &Peer) -> Table {
    let mut table = by_address(peer);
    table.insert("server_name".into(), peer.organisation.peer_name().into());
    table
}

//! A board on anvil, and three agents that each reach the network in another way.

use std::fs;
use std::path::Path;

use anyhow::Result;
use porthole_devnet::{Plan, Sandbox};
use porthole_proof::Parameters;
use porthole_wallet::sharing::new_secret;
use serde::Deserialize;
use toml::{Table, toml};

use crate::command::{isolated, run};
use crate::meter::Meter;
use crate::network::{CHANNEL, Network, Organisation, Peer};

/// Deploys a board for the network's channel, and starts the agents. Each reaches each of its
/// peers through a meter.
pub(crate) async fn start(
    porthole: &Path,
    network: &Network,
    folder: &Path,
) -> Result<(Sandbox, Vec<Meter>)> {
    let mut plan = Plan::new(porthole, folder, parameters(porthole, &network.peer1, folder).await?);
    plan.committee = "policy.heartbeat_seconds = 2".into();
    let mut sandbox = Sandbox::deploy(&plan).await?;

    let Network { peer1, peer2, org3, .. } = network;
    let mut meters = Vec::new();
    let mut by_address = async |reader: &Organisation, peer: &Peer| {
        let name = format!("{}'s agent and {}'s peer", reader.msp_id, peer.organisation.msp_id);
        let meter = Meter::start(name, peer.address).await?;
        let url = format!("grpcs://{}", meter.address);
        let tls_ca = peer.organisation.tls_ca().display().to_string();
        meters.push(meter);
        anyhow::Ok(toml! { url = url tls_ca = tls_ca })
    };
    let (org1, org2) = (&peer1.organisation, &peer2.organisation);
    let mut by_name = by_address(org2, peer2).await?;
    by_name.insert("server_name".into(), org2.peer_name().into());
    let ledgers = [
        ledger(org1, vec![by_address(org1, peer1).await?]),
        with_client_certificate(org2, vec![by_name]),
        with_client_certificate(
            org3,
            vec![by_address(org3, peer2).await?, by_address(org3, peer1).await?],
        ),
    ];
    for (member, ledger) in sandbox.members.iter_mut().zip(ledgers) {
        member.settings.insert("ledger".into(), ledger.into());
        member.start()?;
    }
    Ok((sandbox, meters))
}

/// Deploys a joint board on the ordered scheme. Org1's and Org3's agents start, and follow Org1's
/// peer. Org2's is set to start from `snapshot`, beside its own peer, and is left for the caller.
pub(crate) async fn start_joint(
    porthole: &Path,
    network: &Network,
    folder: &Path,
    snapshot: &Path,
) -> Result<Sandbox> {
    let Network { peer1, peer2, org3, .. } = network;
    let (secret, of_genesis) = (new_secret(), parameters(porthole, peer1, folder).await?);
    let ordered = Parameters::ordered(of_genesis.ledger().clone(), secret.hash());
    let mut plan = Plan::new(porthole, folder, ordered);
    (plan.secret, plan.committee) = (Some(secret), "board = 'joint'".into());
    let mut sandbox = Sandbox::deploy(&plan).await?;

    let readers = [(&peer1.organisation, peer1), (&peer2.organisation, peer2), (org3, peer1)];
    for (member, (reader, peer)) in sandbox.members.iter_mut().zip(readers) {
        let url = format!("grpcs://{}", peer.address);
        let tls_ca = peer.organisation.tls_ca().display().to_string();
        let ledger = with_client_certificate(reader, vec![toml! { url = url tls_ca = tls_ca }]);
        member.settings.insert("ledger".into(), ledger.into());
        member.configure("publishing.cover_after = '2s'")?;
    }
    sandbox.members[1].configure(&format!("snapshot.folder = {snapshot:?}"))?;
    [0, 2].into_iter().try_for_each(|member| sandbox.members[member].start())?;
    Ok(sandbox)
}

/// As an operator gets them: `peer channel fetch`, then `porthole parameters`.
async fn parameters(porthole: &Path, peer: &Peer, folder: &Path) -> Result<Parameters> {
    #[derive(Deserialize)]
    struct Printed {
        parameters: Parameters,
    }
    let genesis = folder.join("genesis_block.pb");
    fs::create_dir_all(folder)?;
    peer.fetch_genesis(&genesis).await?;
    let mut command = isolated(porthole);
    command.args(["parameters", "--blocks"]).arg(genesis);
    Ok(toml::from_str::<Printed>(&run(command).await?)?.parameters)
}

fn ledger(organisation: &Organisation, peers: Vec<Table>) -> Table {
    let (msp_id, msp_dir) = (organisation.msp_id.clone(), user_file(organisation, "msp"));
    toml! { channel = CHANNEL msp_id = msp_id msp_dir = msp_dir peers = peers }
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

//! A Fabric network on free loopback ports: one Raft orderer, three organisations and two peers.

mod orderer;
mod organisation;
mod peer;
mod release;
mod template;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use porthole_devnet::free_address;

pub(crate) use self::orderer::Orderer;
pub(crate) use self::organisation::Organisation;
pub(crate) use self::peer::{Peer, Tls};
pub(crate) use self::release::Release;
use crate::chaincode::builder;
use crate::command::{isolated, run};

pub(crate) const CHANNEL: &str = "mychannel";

/// Dropping it kills its processes.
pub(crate) struct Network {
    /// Org1's peer, which runs the chaincode.
    pub(crate) peer1: Peer,
    /// Org2's peer, which demands client certificates.
    pub(crate) peer2: Peer,
    /// It has no peer of its own.
    pub(crate) org3: Organisation,
    pub(crate) orderer: Orderer,
    /// The channel's genesis block.
    pub(crate) genesis: PathBuf,
}

impl Network {
    /// Starts the nodes, and joins all but Org2's peer to [`CHANNEL`].
    pub(crate) async fn start(release: &Release, folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder)?;
        generate_identities(release, folder).await?;
        let (orderer_address, genesis) = (free_address()?, folder.join("genesis.block"));
        generate_genesis(release, folder, orderer_address.port(), &genesis).await?;
        let orderer = Orderer::start(folder, orderer_address, &genesis).await?;

        let builder = builder::install(folder)?;
        let [org1, org2, org3] = [1, 2, 3].map(|number| Organisation::new(folder, number));
        let mut peer1 = Peer::configure(folder, org1, Tls::ServerOnly, &builder)?;
        let mut peer2 = Peer::configure(folder, org2, Tls::Mutual, &builder)?;
        peer1.start().await?;
        peer1.join(&genesis).await?;
        peer2.start().await?;
        Ok(Self { peer1, peer2, org3, orderer, genesis })
    }
}

async fn generate_identities(release: &Release, folder: &Path) -> Result<()> {
    let org3_users = match release.has_ed25519() {
        true => "{ Count: 1, PublicKeyAlgorithm: ed25519 }",
        false => "{ Count: 1 }",
    };
    template::CRYPTOGEN.write(folder, &[("org3_users", &org3_users)])?;
    let mut cryptogen = isolated("cryptogen");
    cryptogen.current_dir(folder);
    cryptogen.args(["generate", "--config=cryptogen.yaml", "--output=organizations"]);
    run(cryptogen).await.map(drop)
}

async fn generate_genesis(
    release: &Release,
    folder: &Path,
    orderer_port: u16,
    genesis: &Path,
) -> Result<()> {
    let capability = if release.has_ed25519() { "V3_0" } else { "V2_0" };
    template::CONFIGTX
        .write(folder, &[("channel_capability", &capability), ("orderer_port", &orderer_port)])?;
    let mut configtxgen = isolated("configtxgen");
    configtxgen.args(["-profile", "Channel", "-channelID", CHANNEL]);
    configtxgen.arg("-configPath").arg(folder).arg("-outputBlock").arg(genesis);
    run(configtxgen).await.map(drop)
}

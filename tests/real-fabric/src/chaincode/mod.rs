//! A key-value chaincode that runs as a service inside this process, so that no compiler or
//! container is needed.

pub(crate) mod builder;
mod call;
mod names;
mod package;
mod protos;
mod server;
mod shim;

use std::fs;
use std::net::Ipv4Addr;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use porthole_proof::hex;
use serde_json::json;
use tokio::net::TcpListener;

use self::call::Call;
pub(crate) use self::call::{Key, Write};
pub(crate) use self::names::{COLLECTION, NAME};
use crate::command::run;
use crate::network::{CHANNEL, Network};

/// An entry of [`COLLECTION`] outlives this many later blocks, and no more.
pub(crate) const BLOCKS_TO_LIVE: u64 = 2;

/// Starts the service, installs it on Org1's peer and commits its definition to the channel.
pub(crate) async fn deploy(network: &Network, folder: &Path) -> Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let package = folder.join("chaincode.tar.gz");
    let package_id = package::write(&package, listener.local_addr()?)?;
    tokio::spawn(server::serve(listener, package_id.clone()));

    let collections = folder.join("collections.json");
    let collection = json!({
        "name": COLLECTION,
        "policy": "OR('Org1MSP.member')",
        "requiredPeerCount": 0,
        "maxPeerCount": 0,
        "blockToLive": BLOCKS_TO_LIVE,
    });
    fs::write(&collections, json!([collection]).to_string())?;

    let mut install = network.peer1.command(&["lifecycle", "chaincode", "install"]);
    install.arg(package);
    run(install).await?;
    for step in [&["approveformyorg", "--package-id", &package_id][..], &["commit"]] {
        let mut define = network.peer1.command(&["lifecycle", "chaincode"]);
        define.args(step).args(["--channelID", CHANNEL, "--name", NAME]);
        define.args(["--version=1", "--sequence=1", "--collections-config"]).arg(&collections);
        define.args(network.orderer.flags());
        run(define).await?;
    }
    Ok(())
}

/// Makes `writes` in one transaction, and waits until Org1's peer has committed it as valid.
pub(crate) async fn write(network: &Network, writes: &[Write]) -> Result<()> {
    invoke(network, &Call::Write(writes.to_vec())).await
}

/// Likewise gives `key` a value of this many bytes.
pub(crate) async fn fill(network: &Network, key: Key, bytes: usize) -> Result<()> {
    invoke(network, &Call::Fill { key, bytes }).await
}

async fn invoke(network: &Network, call: &Call) -> Result<()> {
    let mut invoke = command(network, "invoke", call)?;
    invoke.arg("--waitForEvent").args(network.orderer.flags());
    run(invoke).await.map(drop)
}

/// What Org1's peer holds: a public key's value, or the hash of a private key's.
pub(crate) async fn read(network: &Network, key: &Key) -> Result<Option<Vec<u8>>> {
    let mut query = command(network, "query", &Call::Read(key.clone()))?;
    query.arg("--hex");
    let value = hex::decode(run(query).await?.trim()).map_err(anyhow::Error::msg)?;
    Ok(Some(value).filter(|value| !value.is_empty()))
}

fn command(network: &Network, verb: &str, call: &Call) -> Result<Command> {
    let input = json!({ "Args": [serde_json::to_string(call)?] }).to_string();
    let arguments = ["chaincode", verb, "--channelID", CHANNEL, "--name", NAME, "--ctor", &input];
    Ok(network.peer1.command(&arguments))
}

//! From a trust file or an agent's settings to the board.

use std::path::Path;

use anyhow::{Context, Result};
use porthole_agent::Config;
use porthole_board::{BlockState, Board, Chain};
use porthole_client::Client;
use porthole_client::trust::{Trust, UNCHECKED_CREATION};
use porthole_net::{Nodes, Rpc};

use crate::output;

/// A hosted node's URL holds a secret, so it is not taken as an argument.
pub(crate) const RPC_HELP: &str = "Set PORTHOLE_RPC to use another Ethereum node than the file's.";

/// Reads a trust file, and warns of what it probably has wrong.
pub(crate) fn load_trust(path: &Path) -> Result<Trust> {
    let trust = Trust::load(path)?;
    warn_of_doubts(&trust);
    Ok(trust)
}

fn warn_of_doubts(trust: &Trust) {
    trust.doubts.iter().for_each(|doubt| output::warn(format_args!("the trust file: {doubt}")));
}

/// The trust file's nodes, unless the environment names others.
pub(crate) fn nodes(trust: &Trust) -> Result<Nodes> {
    Ok(trust.nodes().or_from_environment()?)
}

pub(crate) fn client(trust: Trust) -> Result<Client> {
    Ok(Client::try_from(Trust { rpc: nodes(&trust)?.entries, ..trust })?)
}

/// A board that has been checked against its trust file, at the latest block.
pub(crate) struct Connection {
    pub(crate) trust: Trust,
    pub(crate) chain: Chain,
    pub(crate) state: BlockState,
}

impl Connection {
    /// By way of the agent's settings if there are any, and else the trust file.
    pub(crate) async fn open(config: Option<&Config>, trust_file: Option<&Path>) -> Result<Self> {
        let (trust, nodes) = match config {
            Some(config) => {
                warn_of_doubts(config.trust());
                (config.trust().clone(), config.nodes()?)
            }
            None => {
                let trust = load_trust(trust_file.context("give --config or --trust")?)?;
                let nodes = nodes(&trust)?;
                (trust, nodes)
            }
        };
        let chain = Chain::new(Rpc::new(&nodes)?);
        let (state, creation_checked) = trust.open_board(&chain).await?;
        if !creation_checked {
            output::warn(UNCHECKED_CREATION);
        }
        Ok(Self { trust, chain, state })
    }

    pub(crate) fn board(&self) -> Board<'_, BlockState> {
        Board::new(&self.state, self.trust.board)
    }
}

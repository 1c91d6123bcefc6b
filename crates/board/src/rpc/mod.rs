//! One Ethereum chain, reached through any of several nodes.

mod node;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use alloy_primitives::{B256, Bytes, U64, U128, U256};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout_at};

use self::node::Node;
use crate::http::Endpoint;
use crate::{Account, ChainState, Error, unix_now};

/// How long the other nodes are waited for once one has given a good answer.
const STRAGGLER_WAIT: Duration = Duration::from_millis(300);

/// Which block to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockTag {
    /// The newest block, which a reorg may undo.
    Latest,
    /// The newest block that no reorg can undo.
    Finalized,
}

/// A block, as far as Porthole cares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Head {
    /// Its number.
    pub number: u64,
    /// Its hash, to which reads are pinned.
    pub hash: B256,
    /// Its time, in Unix seconds.
    pub timestamp: u64,
    /// Its base fee, in wei a unit of gas.
    pub base_fee: u128,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Header {
    number: U64,
    hash: B256,
    timestamp: U64,
    #[serde(default)]
    base_fee_per_gas: U128,
}

/// The nodes of one chain. A node on another chain is never used. Clones share their connections.
#[derive(Clone)]
pub struct Rpc {
    nodes: Arc<[Node]>,
    preferred: Arc<AtomicUsize>,
    chain_id: u64,
}

impl Rpc {
    /// Makes no connection yet.
    pub fn new(endpoints: &[Endpoint], chain_id: u64) -> Result<Self, Error> {
        if endpoints.is_empty() {
            return Err(Error::NoEndpoint);
        }
        let nodes = endpoints.iter().map(|endpoint| Node::new(endpoint, chain_id));
        Ok(Self { nodes: nodes.collect::<Result<_, _>>()?, preferred: Arc::default(), chain_id })
    }

    /// The chain that every node must serve.
    pub fn chain_id(&self) -> u64 {
        self.chain_id
    }

    /// The chain's state at the highest such block that any node has, so that one node that is
    /// stuck but still answers cannot hide what has happened since.
    pub async fn at(&self, tag: BlockTag) -> Result<Pinned, Error> {
        let (tag, usual_age) = match tag {
            BlockTag::Latest => ("latest", 60),
            BlockTag::Finalized => ("finalized", 20 * 60),
        };
        // A stuck node is often the quickest to answer, so an old block is no reason to stop waiting.
        let oldest = unix_now().saturating_sub(usual_age);
        let is_recent = |header: &Header| header.timestamp >= U64::from(oldest);
        let headers = self.ask_all("eth_getBlockByNumber", json!([tag, false]), is_recent).await?;
        let best = headers.into_iter().max_by_key(|(node, header)| (header.number, !node));
        let (node, header) = best.ok_or(Error::NoEndpoint)?;
        self.preferred.store(node, Ordering::Relaxed);
        let head = Head {
            number: header.number.to(),
            hash: header.hash,
            timestamp: header.timestamp.to(),
            base_fee: header.base_fee_per_gas.to(),
        };
        Ok(Pinned { rpc: self.clone(), head })
    }

    /// Asks the node that last did best, and then the others in turn.
    pub async fn request<T: DeserializeOwned>(
        &self,
        method: &'static str,
        params: Value,
    ) -> Result<T, Error> {
        let first = self.preferred.load(Ordering::Relaxed);
        let mut failure = None;
        for node in (first..self.nodes.len()).chain(0..first) {
            match self.nodes[node].request(method, &params).await {
                Ok(answer) => {
                    self.preferred.store(node, Ordering::Relaxed);
                    return Ok(answer);
                }
                Err(revert @ Error::Reverted(_)) => return Err(revert),
                Err(error) => failure = Some(most_telling(failure, error)),
            }
        }
        Err(failure.unwrap_or(Error::NoEndpoint))
    }

    /// Asks every node at once, and fails only if all do.
    pub(crate) async fn ask_all<T: DeserializeOwned + Send + 'static>(
        &self,
        method: &'static str,
        params: Value,
        is_good: impl Fn(&T) -> bool,
    ) -> Result<Vec<(usize, T)>, Error> {
        let mut asked = JoinSet::new();
        for node in 0..self.nodes.len() {
            let (nodes, params) = (self.nodes.clone(), params.clone());
            asked.spawn(async move { (node, nodes[node].request(method, &params).await) });
        }
        let (mut answers, mut failure, mut deadline) = (Vec::new(), None, None);
        loop {
            let next = match deadline {
                Some(deadline) => timeout_at(deadline, asked.join_next()).await.unwrap_or(None),
                None => asked.join_next().await,
            };
            match next {
                Some(Ok((node, Ok(answer)))) => {
                    if is_good(&answer) {
                        deadline.get_or_insert(Instant::now() + STRAGGLER_WAIT);
                    }
                    answers.push((node, answer));
                }
                Some(Ok((_, Err(error)))) => failure = Some(most_telling(failure, error)),
                Some(Err(_)) | None => break,
            }
        }
        // A slow node should still get a transaction, and keep its connection for the next time.
        asked.detach_all();
        if answers.is_empty() { Err(failure.unwrap_or(Error::NoEndpoint)) } else { Ok(answers) }
    }
}

/// A node's reason says more than another's silence. A wrong chain is final, so it is the verdict
/// only if every node gives it.
fn most_telling(earlier: Option<Error>, later: Error) -> Error {
    let rank = |error: &Error| match error {
        Error::WrongChain { .. } => 0,
        Error::Unreachable { .. } => 1,
        _ => 2,
    };
    earlier.filter(|earlier| rank(earlier) >= rank(&later)).unwrap_or(later)
}

/// The chain's state at one block. Reads name the block by hash, so they agree with each other even
/// across a reorg or behind a load balancer: a node that lacks the block gives an error.
#[derive(Clone)]
pub struct Pinned {
    rpc: Rpc,
    head: Head,
}

impl Pinned {
    /// The block.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// An account's balance in wei, up to `u128::MAX`.
    pub async fn balance(&self, account: Account) -> Result<u128, Error> {
        let balance: U256 = self.request("eth_getBalance", json!(account)).await?;
        Ok(balance.saturating_to())
    }

    /// The nonce of an account's next transaction.
    pub async fn nonce(&self, account: Account) -> Result<u64, Error> {
        Ok(self.request::<U64>("eth_getTransactionCount", json!(account)).await?.to())
    }

    async fn request<T: DeserializeOwned>(
        &self,
        method: &'static str,
        of: Value,
    ) -> Result<T, Error> {
        self.rpc.request(method, json!([of, { "blockHash": self.head.hash }])).await
    }
}

impl ChainState for Pinned {
    async fn call(&self, contract: Account, data: Bytes) -> Result<Bytes, Error> {
        self.request("eth_call", json!({ "to": contract, "data": data })).await
    }
}

//! One Ethereum chain, reached through any of several nodes.

mod node;
mod pace;
mod pool;
mod refusal;
mod retry;
mod settings;

use std::cmp::Reverse;
use std::sync::Arc;

use alloy_primitives::{B256, Bytes, U64, U256};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::pool::Pool;
pub use self::settings::{NodeEntry, Nodes, RPC_VARIABLE};
use crate::{Account, BlockTag, Cause, Error, Head, unix_now};

const GET_BLOCK: &str = "eth_getBlockByNumber";

/// The nodes of one chain. Clones share their connections.
///
/// A node on another chain is never used. A call that fails goes to the next node, and if the fault
/// is one that passes, it is repeated after a wait.
#[derive(Clone)]
pub struct Rpc {
    pool: Arc<Pool>,
    chain_id: u64,
}

impl Rpc {
    /// Makes no connection yet.
    pub fn new(nodes: &Nodes) -> Result<Self, Error> {
        Ok(Self { pool: Arc::new(Pool::new(nodes)?), chain_id: nodes.chain_id })
    }

    /// The chain that every node must serve.
    pub fn chain_id(&self) -> u64 {
        self.chain_id
    }

    /// The highest such block that a quorum of the nodes has. So a node that is stuck but still
    /// answers cannot hide what has happened since, and fewer than a quorum cannot invent a block.
    pub async fn at(&self, tag: BlockTag) -> Result<Pinned, Error> {
        let (quorum, missing) = (self.pool.quorum, || Error::NoSuchBlock(tag));
        // A stuck node is often the quickest to answer, so an old block is no reason to stop waiting.
        let oldest = unix_now().saturating_sub(tag.usual_age());
        let are_enough = |answers: &[(usize, Option<Head>)]| {
            let heads = answers.iter().filter_map(|&(_, head)| head);
            let Some(highest) = heads.clone().max_by_key(|head| head.number) else { return false };
            let in_step =
                heads.filter(|head| head.timestamp >= oldest && tag.are_in_step(head, &highest));
            in_step.count() >= quorum
        };
        let params = json!([tag.to_string(), false]);
        let answers = match self.pool.all(GET_BLOCK, &params, quorum, are_enough).await {
            Err(error) if error.cause() == Cause::BlockUnavailable => return Err(missing()),
            answers => answers?,
        };
        let mut heads: Vec<_> =
            answers.into_iter().filter_map(|(place, head)| Some((place, head?))).collect();
        heads.sort_by_key(|&(place, head)| (Reverse(head.number), place));
        let (place, mut head) = *heads.get(quorum - 1).ok_or_else(missing)?;
        // Every node would confirm an old block, so one could otherwise hold the rest back at it.
        if heads.iter().filter(|(_, other)| tag.are_in_step(&head, other)).count() < quorum {
            return Err(Error::NoQuorum {
                quorum,
                subject: "how far the chain has got",
                failure: None,
            });
        }
        self.pool.prefer(place);
        if heads.iter().filter(|(_, other)| *other == head).count() < quorum {
            let params = json!([BlockTag::Number(head.number).to_string(), false]);
            head = self.agreed::<Option<Head>>(GET_BLOCK, params).await?.ok_or_else(missing)?;
        }
        Ok(Pinned { rpc: self.clone(), head })
    }

    /// Any one node's answer.
    pub async fn request<T: DeserializeOwned>(
        &self,
        method: &'static str,
        params: Value,
    ) -> Result<T, Error> {
        self.pool.any(method, &params, &|_| true).await
    }

    /// The answers of the nodes that give one, lowest first, for a figure on which they need not
    /// agree. It fails only if none does.
    pub async fn each<T: DeserializeOwned + Ord + Send + 'static>(
        &self,
        method: &'static str,
        params: Value,
    ) -> Result<Vec<T>, Error> {
        let quorum = self.pool.quorum;
        let answers = self.pool.all(method, &params, 1, |answers| answers.len() >= quorum).await?;
        let mut figures: Vec<T> = answers.into_iter().map(|(_, figure)| figure).collect();
        figures.sort();
        Ok(figures)
    }

    /// The answer that a quorum of the nodes gives.
    pub async fn agreed<T: DeserializeOwned + PartialEq>(
        &self,
        method: &'static str,
        params: Value,
    ) -> Result<T, Error> {
        self.pool.agreed(method, &params, &|_| true).await
    }

    /// Hands a signed transaction to every node, and fails only if none takes it.
    pub async fn broadcast(&self, transaction: &Bytes) -> Result<(), Error> {
        let params = json!([transaction]);
        self.pool.all::<B256>("eth_sendRawTransaction", &params, 1, |_| true).await.map(drop)
    }
}

/// One block. Reads name it by hash, so they agree with each other even across a reorg or behind a
/// load balancer: a node that lacks the block gives an error.
#[derive(Clone)]
pub struct Pinned {
    rpc: Rpc,
    head: Head,
}

impl Pinned {
    /// Its header.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// An account's balance in wei, up to `u128::MAX`.
    pub async fn balance(&self, account: Account) -> Result<u128, Error> {
        let balance: U256 = self.rpc.agreed("eth_getBalance", self.here(json!(account))).await?;
        Ok(balance.saturating_to())
    }

    /// The nonce of an account's next transaction.
    pub async fn nonce(&self, account: Account) -> Result<u64, Error> {
        let params = self.here(json!(account));
        Ok(self.rpc.agreed::<U64>("eth_getTransactionCount", params).await?.to())
    }

    /// Runs a read-only call, or creation code if there is no contract. A node is passed over if its
    /// answer is not `from_this_block`.
    pub async fn call(
        &self,
        contract: Option<Account>,
        data: &Bytes,
        from_this_block: impl Fn(&Bytes) -> bool + Sync,
    ) -> Result<Bytes, Error> {
        let mut call = json!({ "data": data });
        // Some nodes refuse a null.
        if let Some(contract) = contract {
            call["to"] = json!(contract);
        }
        self.rpc.pool.agreed("eth_call", &self.here(call), &from_this_block).await
    }

    fn here(&self, subject: Value) -> Value {
        json!([subject, { "blockHash": self.head.hash }])
    }
}

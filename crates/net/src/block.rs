//! Blocks, as far as Porthole cares.

use std::fmt;

use alloy_primitives::{B256, U64, U128};
use serde::Deserialize;

/// Which block to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockTag {
    /// The newest block, which a reorg may undo.
    Latest,
    /// The newest block that a reorg is unlikely to undo.
    Safe,
    /// The newest block that no reorg can undo.
    Finalized,
    /// The block with this number.
    Number(u64),
}

impl BlockTag {
    /// How many seconds old such a block may be without a hint that the node is stuck.
    pub(crate) fn usual_age(self) -> u64 {
        match self {
            Self::Latest => 60,
            Self::Safe | Self::Finalized => 20 * 60,
            Self::Number(_) => u64::MAX,
        }
    }

    /// Whether two sound nodes may well give `lower` and `higher` for this tag at one moment.
    pub(crate) fn are_in_step(self, lower: &Head, higher: &Head) -> bool {
        let (blocks, seconds) =
            (lower.number.abs_diff(higher.number), lower.timestamp.abs_diff(higher.timestamp));
        match self {
            // Several blocks share a second on a fast rollup.
            Self::Latest => blocks <= 2 || (blocks <= 8 && (1..=2).contains(&seconds)),
            Self::Safe | Self::Finalized => seconds <= 15 * 60,
            Self::Number(_) => blocks == 0,
        }
    }
}

/// As JSON-RPC names it.
impl fmt::Display for BlockTag {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Latest => out.write_str("latest"),
            Self::Safe => out.write_str("safe"),
            Self::Finalized => out.write_str("finalized"),
            Self::Number(number) => write!(out, "{number:#x}"),
        }
    }
}

/// A block's header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(from = "Written")]
pub struct Head {
    /// Its number.
    pub number: u64,
    /// Solidity's `block.number` in it. On Arbitrum that is the parent chain's number.
    pub number_in_contracts: u64,
    /// Its hash, to which reads are pinned.
    pub hash: B256,
    /// Its time, in Unix seconds.
    pub timestamp: u64,
    /// Its base fee, in wei a unit of gas.
    pub base_fee: u128,
    /// The most gas that it could hold, if the node says.
    pub gas_limit: Option<u64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Written {
    number: U64,
    l1_block_number: Option<U64>,
    hash: B256,
    timestamp: U64,
    base_fee_per_gas: Option<U128>,
    gas_limit: Option<U64>,
}

impl From<Written> for Head {
    fn from(header: Written) -> Self {
        Self {
            number: header.number.to(),
            number_in_contracts: header.l1_block_number.unwrap_or(header.number).to(),
            hash: header.hash,
            timestamp: header.timestamp.to(),
            base_fee: header.base_fee_per_gas.unwrap_or_default().to(),
            gas_limit: header.gas_limit.map(|gas| gas.to()),
        }
    }
}

impl Head {
    /// Whether a call that saw this `block.number` and `block.timestamp` ran in this block.
    pub fn is_seen_as(&self, number: u64, timestamp: u64) -> bool {
        (number, timestamp) == (self.number_in_contracts, self.timestamp)
    }
}

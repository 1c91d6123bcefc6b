//! A transaction to get mined, and what became of it.

use std::fmt;

use alloy_primitives::{B256, Log, U64};
use porthole_board::Call;
use porthole_board::chained::Statement;
use porthole_net::Account;
use serde::{Deserialize, Serialize};

/// A transaction to get mined.
#[derive(Clone, Debug)]
pub struct TransactionRequest {
    /// What it does.
    pub call: Call,
    /// What it is for.
    pub purpose: Purpose,
    /// The gas that it needs, where the node cannot be asked.
    pub gas: Option<u64>,
}

impl TransactionRequest {
    /// Its gas is the node's estimate.
    pub fn new(call: Call, purpose: Purpose) -> Self {
        Self { call, purpose, gas: None }
    }
}

/// What a transaction is for. It prints as a few words that can follow "to".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "a segment and a height name a view")]
pub enum Purpose {
    /// Publishing or endorsing a view.
    Attest { height: u64 },
    /// A dispute that keeps clients from a false view. It displaces whatever is pending, under the
    /// higher fee ceiling.
    Dispute { segment: u32, height: u64 },
    /// A dispute of a view that an earlier dispute already taints, for the record.
    Accuse { segment: u32, height: u64 },
    /// Creating a board.
    Deploy,
    /// Any other call.
    Other,
}

impl Purpose {
    /// For a statement that is not [`Accuse`](Self::Accuse).
    pub fn of(statement: &Statement) -> Self {
        match *statement {
            Statement::Attestation(attestation) => Self::Attest { height: attestation.height },
            Statement::Conflict(report) => {
                Self::Dispute { segment: report.segment, height: report.height }
            }
        }
    }

    /// Whether it goes first, whatever it costs.
    pub fn is_urgent(self) -> bool {
        matches!(self, Self::Dispute { .. })
    }
}

impl fmt::Display for Purpose {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Attest { height } => write!(out, "attest height {height}"),
            Self::Dispute { segment, height } | Self::Accuse { segment, height } => {
                write!(out, "dispute height {height} in segment {segment}")
            }
            Self::Deploy => out.write_str("deploy the board"),
            Self::Other => out.write_str("get the transaction mined"),
        }
    }
}

/// A mined transaction.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Receipt {
    /// Its hash.
    pub transaction_hash: B256,
    /// The contract that it created.
    pub contract_address: Option<Account>,
    /// The events that it emitted.
    pub logs: Vec<Log>,
    status: U64,
    pub(crate) block_number: U64,
    pub(crate) gas_used: U64,
}

impl Receipt {
    /// Whether it ran to the end.
    pub fn succeeded(&self) -> bool {
        !self.status.is_zero()
    }
}

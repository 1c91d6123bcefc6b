//! What a client asks of a ledger.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::fact::Address;
use crate::json;

/// A question about a ledger, which [`Evidence`](crate::Evidence) answers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Query {
    /// What one address holds, if anything.
    Address(#[serde(deserialize_with = "json::object")] Address),
}

impl From<Address> for Query {
    fn from(address: Address) -> Self {
        Self::Address(address)
    }
}

impl fmt::Display for Query {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(address) => address.fmt(out),
        }
    }
}

//! A transaction pool with geth's rule for replacements, which anvil's is laxer than.

use std::collections::HashMap;

use alloy_consensus::{Transaction, TxEnvelope};
use alloy_eips::Decodable2718;
use anyhow::{Context, Result};
use porthole_proof::hex;
use serde_json::Value;

/// The transaction in a call of `eth_sendRawTransaction`.
pub fn transaction_in(call: &Value) -> Result<TxEnvelope> {
    let raw = hex::decode(call["params"][0].as_str().context("no transaction")?)?;
    Ok(TxEnvelope::decode_2718_exact(&raw)?)
}

/// Its tip, in wei a unit of gas.
pub fn tip(transaction: &TxEnvelope) -> u128 {
    transaction.priority_fee_or_price()
}

/// Holds one account's transactions, by nonce.
#[derive(Default)]
pub(crate) struct Pool(HashMap<u64, TxEnvelope>);

impl Pool {
    /// Fails in geth's words.
    pub(crate) fn add(&mut self, new: &TxEnvelope) -> Result<(), &'static str> {
        let outbids = |new: u128, old: u128| new > old && new >= old * 110 / 100;
        match self.0.get(&new.nonce()) {
            Some(old) if old == new => return Err("already known"),
            Some(old)
                if !(outbids(new.max_fee_per_gas(), old.max_fee_per_gas())
                    && outbids(tip(new), tip(old))) =>
            {
                return Err("replacement transaction underpriced");
            }
            _ => {}
        }
        self.0.insert(new.nonce(), new.clone());
        Ok(())
    }

    pub(crate) fn remove(&mut self, transaction: &TxEnvelope) {
        self.0.remove(&transaction.nonce());
    }
}

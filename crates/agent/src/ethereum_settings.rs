//! The `[ethereum]` table.

use std::num::NonZero;
use std::path::Path;
use std::time::Duration;

use porthole_files::duration;
use porthole_net::NodeEntry;
use porthole_wallet::{FeeCeilings, KeySource, WEI_PER_ETH, WEI_PER_GWEI};
use serde::Deserialize;

const LEAST_DEFAULT_RESERVE_ETH: f64 = 0.05;

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Ethereum {
    pub(crate) rpc: Vec<NodeEntry>,
    pub(crate) rpc_quorum: Option<NonZero<u8>>,
    pub(crate) key: Option<KeySource>,
    pub(crate) payer: Option<KeySource>,
    #[serde(deserialize_with = "duration::deserialize")]
    pub(crate) poll_interval: Duration,
    #[serde(deserialize_with = "duration::deserialize")]
    pub(crate) bump_after: Duration,
    #[serde(deserialize_with = "duration::deserialize")]
    pub(crate) min_gap: Duration,
    max_fee_gwei: f64,
    dispute_max_fee_gwei: f64,
    dispute_reserve_eth: Option<f64>,
    pub(crate) low_balance_eth: f64,
}

impl Default for Ethereum {
    fn default() -> Self {
        Self {
            rpc: Vec::new(),
            rpc_quorum: None,
            key: None,
            payer: None,
            poll_interval: Duration::from_secs(2),
            bump_after: Duration::from_secs(36),
            min_gap: Duration::from_secs(10),
            max_fee_gwei: 50.0,
            dispute_max_fee_gwei: 500.0,
            dispute_reserve_eth: None,
            low_balance_eth: 0.25,
        }
    }
}

impl Ethereum {
    pub(crate) fn check(&self) -> Result<(), String> {
        let Self { max_fee_gwei, dispute_max_fee_gwei, .. } = *self;
        if !(max_fee_gwei.is_finite() && max_fee_gwei > 0.0) {
            return Err("`max_fee_gwei` must be a number above zero".into());
        }
        if !(dispute_max_fee_gwei.is_finite() && dispute_max_fee_gwei >= 1.25 * max_fee_gwei) {
            return Err(
                "`dispute_max_fee_gwei` must be at least a quarter above `max_fee_gwei`, so \
                        that a dispute can displace a pending transaction"
                    .into(),
            );
        }
        if !(self.dispute_reserve_eth.unwrap_or(0.0) >= 0.0 && self.low_balance_eth >= 0.0) {
            return Err("`dispute_reserve_eth` and `low_balance_eth` must be zero or more".into());
        }
        if self.payer.is_some() && self.key.is_none() {
            return Err(
                "[ethereum.payer] pays for what [ethereum.key] signs, and that is missing".into()
            );
        }
        Ok(())
    }

    pub(crate) fn resolve_paths(&mut self, file: &Path) {
        self.rpc.iter_mut().for_each(|node| node.resolve_paths(file));
        for key in [&mut self.key, &mut self.payer] {
            *key = key.take().map(|key| key.relative_to(file));
        }
    }

    pub(crate) fn ceilings(&self) -> FeeCeilings {
        let wei = |gwei: f64| (gwei * WEI_PER_GWEI as f64) as u128;
        FeeCeilings { routine: wei(self.max_fee_gwei), urgent: wei(self.dispute_max_fee_gwei) }
    }

    /// What a dispute of `gas` costs at the highest price at which the agent attests.
    pub(crate) fn dispute_cost_eth(&self, gas: u64) -> f64 {
        gas as f64 * self.ceilings().routine as f64 / WEI_PER_ETH
    }

    /// The balance that is kept for a dispute of `gas`.
    pub(crate) fn reserve_eth(&self, gas: u64) -> f64 {
        let by_estimate = (2.0 * self.dispute_cost_eth(gas)).max(LEAST_DEFAULT_RESERVE_ETH);
        self.dispute_reserve_eth.unwrap_or(by_estimate)
    }
}

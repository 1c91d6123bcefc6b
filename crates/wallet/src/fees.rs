//! What to offer for a transaction.

use serde::{Deserialize, Serialize};

/// Wei in a gwei, the unit of fees in settings.
pub const WEI_PER_GWEI: u128 = 1_000_000_000;
/// Wei in an ether, the unit of balances in settings.
pub const WEI_PER_ETH: f64 = 1e18;
/// geth builds no block with a lower tip, though it may suggest one.
const LEAST_TIP: u128 = WEI_PER_GWEI / 1000;

/// The most that a transaction may pay, in wei a unit of gas.
#[derive(Clone, Copy, Debug)]
pub struct FeeCeilings {
    /// For everything but disputes.
    pub routine: u128,
    /// For disputes. A quarter above `routine` or more, it can always displace a routine offer.
    pub urgent: u128,
}

/// The going rate, and the limit on one offer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Market {
    pub(crate) base_fee: u128,
    pub(crate) tip: u128,
    pub(crate) ceiling: u128,
    pub(crate) urgent: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fees {
    pub(crate) max: u128,
    pub(crate) tip: u128,
}

impl Fees {
    /// The going rate, within the ceiling.
    pub(crate) fn first(market: Market) -> Self {
        let tip = market.tip.max(LEAST_TIP).saturating_mul(if market.urgent { 2 } else { 1 });
        Self::within(market, 0, tip)
    }

    /// An offer that a pool takes in place of this one, or `None` if the ceiling leaves no room.
    ///
    /// A pool wants both fields a tenth higher, so there are only so many replacements before the
    /// ceiling. Each puts what it adds into the tip, which is what gets a transaction mined.
    pub(crate) fn outbid(self, market: Market) -> Option<Self> {
        let added = (self.max / 8).saturating_add(1);
        let multiplied =
            self.tip.saturating_add(if market.urgent { self.tip } else { self.tip / 2 });
        let tip = multiplied.max(self.tip.saturating_add(added.min(market.base_fee)));
        let next =
            Self::within(market, self.max.saturating_add(added), tip.max(Self::first(market).tip));
        let is_a_tenth_more = |new: u128, old: u128| new > old && new - old >= old.div_ceil(10);
        (is_a_tenth_more(next.max, self.max) && is_a_tenth_more(next.tip, self.tip)).then_some(next)
    }

    /// Half as far above the base fee, for an account that cannot put up the whole of this offer.
    pub(crate) fn halfway_to(self, base_fee: u128) -> Self {
        let max = base_fee.min(self.max).midpoint(self.max);
        Self { max, tip: self.tip.min(max) }
    }

    fn within(market: Market, least_max: u128, tip: u128) -> Self {
        // Twice the base fee outlasts six full blocks.
        let max = market.base_fee.saturating_mul(2).saturating_add(tip).max(least_max);
        // An offer just short of the ceiling could never be replaced by one at it.
        let is_last = max.saturating_add(max / 8) >= market.ceiling;
        let max = if is_last { market.ceiling } else { max };
        Self { max, tip: tip.min(max) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GWEI: u128 = WEI_PER_GWEI;

    fn routine(base_fee: u128, tip: u128) -> Market {
        Market { base_fee, tip, ceiling: 50 * GWEI, urgent: false }
    }

    fn urgent(market: Market) -> Market {
        Market { ceiling: market.ceiling + market.ceiling / 4, urgent: true, ..market }
    }

    fn bids(market: Market) -> Vec<Fees> {
        std::iter::successors(Some(Fees::first(market)), |fees| fees.outbid(market)).collect()
    }

    #[test]
    fn a_first_offer_follows_the_market_but_is_never_dust() {
        let market = routine(4 * GWEI, GWEI);
        assert_eq!(Fees::first(market), Fees { max: 9 * GWEI, tip: GWEI });
        assert_eq!(Fees::first(urgent(market)), Fees { max: 10 * GWEI, tip: 2 * GWEI });
        assert_eq!(Fees::first(routine(4 * GWEI, 709)).tip, 1_000_000);
    }

    #[test]
    fn bumps_end_at_the_ceiling_with_the_room_spent_on_the_tip() {
        for base_fee in [0, 7, GWEI / 100, GWEI, 4 * GWEI, 15 * GWEI] {
            for market in [routine(base_fee, 0), urgent(routine(base_fee, 73_182))] {
                let bids = bids(market);
                for pair in bids.windows(2) {
                    assert!(
                        pair[1].max * 10 >= pair[0].max * 11
                            && pair[1].tip * 10 >= pair[0].tip * 11
                    );
                }
                let last = bids[bids.len() - 1];
                assert_eq!(last.max, market.ceiling);
                assert!(
                    last.tip * 2 > market.ceiling - 2 * base_fee && bids.len() < 30,
                    "{bids:?}"
                );
            }
        }
    }

    #[test]
    fn a_dispute_can_displace_any_routine_offer() {
        for market in [routine(GWEI, 0), routine(49 * GWEI, 60 * GWEI), routine(0, 0)] {
            assert!(bids(market).iter().all(|fees| fees.outbid(urgent(market)).is_some()));
        }
    }

    #[test]
    fn an_absurd_market_stops_at_the_ceiling() {
        let market = routine(u128::MAX, u128::MAX);
        assert_eq!(bids(market), [Fees { max: 50 * GWEI, tip: 50 * GWEI }]);
    }
}

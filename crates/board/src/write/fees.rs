//! What to offer for a transaction.

use serde::{Deserialize, Serialize};

/// The most that a transaction may pay, in wei a unit of gas.
#[derive(Clone, Copy, Debug)]
pub struct FeeCeilings {
    /// For everything but disputes.
    pub routine: u128,
    /// For disputes. A quarter above `routine` or more, it can always displace a routine offer.
    pub urgent: u128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Fees {
    pub(super) max: u128,
    pub(super) tip: u128,
}

impl Fees {
    /// The going rate, or enough to replace `previous` if that is more, within the ceiling.
    pub(super) fn offer(
        base_fee: u128,
        market_tip: u128,
        previous: Option<Self>,
        urgent: bool,
        ceilings: FeeCeilings,
    ) -> Self {
        let (ceiling, tip, step) = if urgent {
            (ceilings.urgent, market_tip.saturating_mul(2), 2)
        } else {
            (ceilings.routine, market_tip, 8)
        };
        // A node takes a replacement only if both fields rise by a tenth.
        let raise = |fee: u128| fee.saturating_add(fee / step).saturating_add(1);
        let tip = tip.max(previous.map_or(1, |previous| raise(previous.tip)));
        // Twice the base fee outlasts six full blocks.
        let going = base_fee.saturating_mul(2).saturating_add(tip);
        let max = going.max(previous.map_or(0, |previous| raise(previous.max))).min(ceiling);
        Self { max, tip: tip.min(max) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CEILINGS: FeeCeilings = FeeCeilings { routine: 1000, urgent: 1250 };

    fn replaces(new: Fees, old: Fees) -> bool {
        new.max * 10 >= old.max * 11 && new.tip * 10 >= old.tip * 11
    }

    #[test]
    fn a_first_offer_follows_the_market() {
        assert_eq!(Fees::offer(100, 5, None, false, CEILINGS), Fees { max: 205, tip: 5 });
        assert_eq!(Fees::offer(100, 5, None, true, CEILINGS), Fees { max: 210, tip: 10 });
    }

    #[test]
    fn bumps_raise_both_fields_until_the_ceiling_and_a_dispute_still_displaces_them() {
        let mut fees = Fees::offer(100, 0, None, false, CEILINGS);
        for _ in 0..100 {
            assert!(replaces(Fees::offer(100, 0, Some(fees), true, CEILINGS), fees));
            let next = Fees::offer(100, 0, Some(fees), false, CEILINGS);
            assert!(replaces(next, fees) || next.max == CEILINGS.routine);
            fees = next;
        }
        assert_eq!(fees, Fees { max: 1000, tip: 1000 });
    }

    #[test]
    fn an_absurd_market_stops_at_the_ceiling() {
        let fees = Fees::offer(u128::MAX, u128::MAX, None, true, CEILINGS);
        assert_eq!(fees, Fees { max: 1250, tip: 1250 });
    }
}

//! The paths that there are with GMP, and the choice among them.

use std::sync::LazyLock;

use rug::Integer;

use super::comb::Comb;
use super::lanes::{CandidateLanes, GroupLanes};
use super::portable::Portable;
use super::{Arithmetic, baillie_psw};
use crate::group::{BASE, Element};
use crate::u256::U256;

pub(crate) fn selected() -> &'static dyn Arithmetic {
    static SELECTED: LazyLock<Box<dyn Arithmetic>> =
        LazyLock::new(|| vector_path().unwrap_or_else(|| Path::boxed(Portable)));
    SELECTED.as_ref()
}

/// Nothing, if the CPU has none or the environment forbids it.
pub(super) fn vector_path() -> Option<Box<dyn Arithmetic>> {
    if std::env::var_os("PORTHOLE_PORTABLE").is_some_and(|value| value == "1") {
        return None;
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(ifma) = super::ifma::Ifma::detect() {
        return Some(Path::boxed(ifma));
    }
    None
}

pub(super) struct Path<L: GroupLanes> {
    lanes: L,
    comb: Comb<L>,
}

impl<L: GroupLanes + CandidateLanes> Path<L> {
    pub(super) fn boxed(lanes: L) -> Box<dyn Arithmetic> {
        Box::new(Self { lanes, comb: Comb::new(lanes) })
    }

    fn test_each(
        &self,
        numbers: &[U256],
        wide: fn(L, &[U256]) -> Vec<bool>,
        narrow: fn(Portable, &[U256]) -> Vec<bool>,
    ) -> Vec<bool> {
        // A nearly empty vector is slower than scalar code.
        let test = |batch: &[U256]| match batch.len() {
            ..=Portable::CANDIDATES => narrow(Portable, batch),
            _ => wide(self.lanes, batch),
        };
        numbers.chunks(L::CANDIDATES).flat_map(test).collect()
    }
}

impl<L: GroupLanes + CandidateLanes> Arithmetic for Path<L> {
    fn name(&self) -> &'static str {
        L::NAME
    }

    fn test_width(&self) -> usize {
        L::CANDIDATES
    }

    fn strong_base_two(&self, numbers: &[U256]) -> Vec<bool> {
        self.test_each(numbers, baillie_psw::strong_base_two, baillie_psw::strong_base_two)
    }

    fn strong_lucas(&self, numbers: &[U256]) -> Vec<bool> {
        self.test_each(numbers, baillie_psw::strong_lucas, baillie_psw::strong_lucas)
    }

    fn powers(&self, terms: &[(&Element, Integer)]) -> Vec<Element> {
        self.lanes.powers(terms)
    }

    fn base_powers(&self, exponents: &[Integer]) -> Vec<Element> {
        if self.comb.is_worth_using(exponents) {
            return self.comb.powers(exponents);
        }
        let terms: Vec<_> = exponents.iter().map(|exponent| (&*BASE, exponent.clone())).collect();
        self.powers(&terms)
    }
}

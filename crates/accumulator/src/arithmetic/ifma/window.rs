//! Powers of arbitrary elements, one a lane, by fixed windows so that all lanes keep in step.

use rug::Integer;
use rug::integer::Order;

use crate::arithmetic::lanes::{GroupLanes, in_batches};
use crate::group::Element;

const WINDOW_BITS: usize = 4;
const WINDOW_VALUES: usize = 1 << WINDOW_BITS;

type Term<'a> = (&'a Element, Integer);

pub(super) fn powers<L: GroupLanes>(lanes: L, terms: &[Term<'_>]) -> Vec<Element> {
    let windows =
        |(_, exponent): &Term<'_>| exponent.significant_digits::<bool>().div_ceil(WINDOW_BITS);
    in_batches(terms, L::ELEMENTS, windows, |batch| {
        let lengths = batch.iter().copied().map(windows);
        let longest = lengths.clone().fold(0, usize::max);
        // A batch takes about one and a half times as long as GMP does on its longest term.
        if 2 * lengths.sum::<usize>() > 3 * longest {
            raise(lanes, batch, longest)
        } else {
            batch.iter().map(|(element, exponent)| element.pow(exponent)).collect()
        }
    })
}

fn raise(lanes: impl GroupLanes, terms: &[&Term<'_>], windows: usize) -> Vec<Element> {
    let bases: Vec<_> = terms.iter().map(|(element, _)| lanes.to_entry(element)).collect();
    let bases: Vec<_> = bases.iter().collect();
    let one = lanes.to_entry(&Element::reduce(Integer::from(1)));

    let mut small_powers: Vec<_> = bases.iter().map(|&&base| vec![one, base]).collect();
    let mut batch = lanes.gather(&bases);
    for _ in 2..WINDOW_VALUES {
        lanes.multiply(&mut batch, &bases);
        for (lane, powers) in small_powers.iter_mut().enumerate() {
            powers.push(lanes.entry(&batch, lane));
        }
    }

    let exponents: Vec<Vec<u8>> = terms.iter().map(|(_, e)| e.to_digits(Order::Lsf)).collect();
    let factors = |window: usize| -> Vec<_> {
        let bit = window * WINDOW_BITS;
        let digit = |bytes: &[u8]| usize::from(bytes.get(bit / 8).unwrap_or(&0) >> (bit % 8));
        let lanes = small_powers.iter().zip(&exponents);
        lanes.map(|(powers, exponent)| &powers[digit(exponent) % WINDOW_VALUES]).collect()
    };
    let mut batch = lanes.gather(&factors(windows - 1));
    for window in (0..windows - 1).rev() {
        (0..WINDOW_BITS).for_each(|_| lanes.square(&mut batch));
        lanes.multiply(&mut batch, &factors(window));
    }
    (0..terms.len()).map(|lane| lanes.to_element(&lanes.entry(&batch, lane))).collect()
}

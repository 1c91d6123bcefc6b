//! Powers of the group's base from precomputed tables (the Lim-Lee comb).
//!
//! An exponent is cut into segments, and a segment into [`TEETH`] equal runs of bits. The bits at
//! one position (a row) of those runs index the segment's table, so a multiplication consumes
//! twelve bits and all segments share one squaring a row.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rug::Integer;
use rug::integer::Order;

use super::lanes::{GroupLanes, in_batches};
use crate::group::{BASE, Element};

const TEETH: usize = 12;

/// The rows of each segment. Short segments keep squarings few for sets of up to 66 primes; long
/// ones then reach 1,206 primes with only seven more tables.
const ROWS: [usize; 29] = [
    64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 256,
    512, 1024, 2048, 4096, 8192, 8192,
];

const ENTRIES_AHEAD: usize = 8;

/// Building a table takes about as long as doing without it this many times.
const USES_TO_REPAY_A_TABLE: usize = 4;

/// Roughly how many multiplications the base takes to raise to an exponent of `bits` bits.
pub(crate) fn cost(bits: usize) -> usize {
    segments_for(bits).map_or(bits, |count| {
        let rows = &ROWS[..count];
        rows.iter().sum::<usize>() + rows.last().unwrap_or(&0)
    })
}

/// How many segments an exponent of `bits` bits spans, if the comb reaches that far.
fn segments_for(bits: usize) -> Option<usize> {
    let mut covered = 0;
    let last = ROWS.iter().position(|rows| {
        covered += TEETH * rows;
        covered >= bits
    });
    last.map(|last| last + 1)
}

fn bit_length(exponent: &Integer) -> usize {
    exponent.significant_digits::<bool>()
}

pub(super) struct Comb<L: GroupLanes> {
    lanes: L,
    segments: [OnceLock<Segment<L>>; ROWS.len()],
    /// How many times a segment's worth of exponent has been raised the slow way.
    uses_forgone: AtomicUsize,
}

impl<L: GroupLanes> Comb<L> {
    pub(super) fn new(lanes: L) -> Self {
        Self { lanes, segments: [const { OnceLock::new() }; _], uses_forgone: AtomicUsize::new(0) }
    }

    /// Puts off building tables until going without has cost as much as they would, so that a
    /// short run never pays for them.
    pub(super) fn is_worth_using(&self, exponents: &[Integer]) -> bool {
        let spans = exponents.iter().filter_map(|exponent| segments_for(bit_length(exponent)));
        let needed = &self.segments[..spans.clone().fold(0, usize::max)];
        let missing = needed.iter().filter(|segment| segment.get().is_none()).count();
        let uses: usize = spans.sum();
        missing == 0
            || self.uses_forgone.fetch_add(uses, Ordering::Relaxed) + uses
                >= missing * USES_TO_REPAY_A_TABLE
    }

    /// The base raised to each non-negative exponent.
    pub(super) fn powers(&self, exponents: &[Integer]) -> Vec<Element> {
        in_batches(exponents, L::ELEMENTS, bit_length, |batch| {
            let longest = batch.iter().copied().map(bit_length).fold(0, usize::max);
            match segments_for(longest) {
                Some(count) => self.raise(&self.first_segments(count), batch),
                None => batch.iter().map(|exponent| BASE.pow(exponent)).collect(),
            }
        })
    }

    fn first_segments(&self, count: usize) -> Vec<&Segment<L>> {
        let mut built: Vec<&Segment<L>> = Vec::with_capacity(count);
        for (slot, rows) in self.segments.iter().zip(ROWS).take(count) {
            let previous = built.last().copied();
            built.push(slot.get_or_init(|| Segment::after(self.lanes, previous, rows)));
        }
        built
    }

    /// When lanes outnumber exponents, each exponent's segments are dealt among several lanes.
    fn raise(&self, segments: &[&Segment<L>], exponents: &[&Integer]) -> Vec<Element> {
        let lanes = self.lanes;
        let shares = (L::ELEMENTS / exponents.len()).min(segments.len());
        let exponents: Vec<Vec<u64>> = exponents.iter().map(|e| e.to_digits(Order::Lsf)).collect();
        let one = &segments[0].table[0];
        let rows = segments.iter().map(|segment| segment.rows).fold(0, usize::max);

        let width = exponents.len() * shares;
        let mut batch = lanes.gather(&vec![one; width]);
        let mut factors: Vec<&L::Entry> = Vec::new();
        for row in (0..rows).rev() {
            factors.clear();
            let first_with_row = segments.partition_point(|segment| segment.rows <= row);
            for dealt in segments[first_with_row..].chunks(shares) {
                for exponent in &exponents {
                    factors.extend(dealt.iter().map(|segment| segment.factor(exponent, row)));
                    factors.extend((dealt.len()..shares).map(|_| one));
                }
            }
            // The tables are too large for the cache, so entries are fetched some way ahead.
            let run_length = width * (ENTRIES_AHEAD / width).max(1);
            let mut upcoming = factors.chunks(run_length);
            let mut prefetch =
                || upcoming.next().into_iter().flatten().for_each(|entry| lanes.prefetch(entry));
            prefetch();
            lanes.square(&mut batch);
            for run in factors.chunks(run_length) {
                prefetch();
                run.chunks(width).for_each(|step| lanes.multiply(&mut batch, step));
            }
        }

        let share = |lane| lanes.to_element(&lanes.entry(&batch, lane));
        let join = |first| {
            (first + 1..first + shares).fold(share(first), |all, lane| all.mul(&share(lane)))
        };
        (0..width).step_by(shares).map(join).collect()
    }
}

struct Segment<L: GroupLanes> {
    first_bit: usize,
    rows: usize,
    /// Entry `i` is the product of `g^(2^(first_bit + t · rows))` over the bits `t` set in `i`.
    table: Vec<L::Entry>,
    /// `g^(2^b)`, where `b` is the first bit of the next segment.
    next_tooth: Element,
}

impl<L: GroupLanes> Segment<L> {
    fn after(lanes: L, previous: Option<&Self>, rows: usize) -> Self {
        let (first_bit, mut tooth) = match previous {
            Some(segment) => (segment.first_bit + TEETH * segment.rows, segment.next_tooth.clone()),
            None => (0, BASE.clone()),
        };
        let stride = Integer::from(1) << rows;
        let mut table = Vec::with_capacity(1 << TEETH);
        table.push(lanes.to_entry(&Element::reduce(Integer::from(1))));
        for _ in 0..TEETH {
            let factor = lanes.to_entry(&tooth);
            let width = L::ELEMENTS.min(table.len());
            for start in (0..table.len()).step_by(width) {
                let mut batch = lanes.gather(&table[start..][..width].iter().collect::<Vec<_>>());
                lanes.multiply(&mut batch, &vec![&factor; width]);
                table.extend((0..width).map(|lane| lanes.entry(&batch, lane)));
            }
            tooth = tooth.pow(&stride);
        }
        Self { first_bit, rows, table, next_tooth: tooth }
    }

    fn factor(&self, exponent: &[u64], row: usize) -> &L::Entry {
        // Runs are whole words long, so a row's bits have the same place in their words.
        let (first_word, stride) = ((self.first_bit + row) / 64, self.rows / 64);
        let bit = |tooth| {
            exponent.get(first_word + tooth * stride).map_or(0, |word| word >> (row % 64) & 1)
        };
        &self.table[(0..TEETH).map(|tooth| (bit(tooth) as usize) << tooth).sum::<usize>()]
    }
}

//! Reads a range page by page, and sees that no page is skipped, repeated or from another view.

use std::mem;

use crate::evidence::Evidence;
use crate::fact::{Address, Row};
use crate::hash::Hash;
use crate::limits::{MAX_HELD_BYTES, MAX_ROWS};
use crate::outcome::InvalidProof;
use crate::path::{ORDERED_BYTES, address_bytes};
use crate::query::{Page, Query};
use crate::range::StateRange;

/// How far a range has been verified under one digest. It does no I/O.
///
/// ```
/// use porthole_proof::{Evidence, Hash, InvalidProof, Listing, Query, StateRange};
///
/// fn print_trades(digest: Hash, ask: impl Fn(&Query) -> Evidence) -> Result<(), InvalidProof> {
///     let mut listing = Listing::new(StateRange::prefix("trade", "trade-"), digest);
///     while let Some(query) = listing.next_query() {
///         for row in listing.accept(&ask(&query))? {
///             println!("{}", row.address);
///         }
///     }
///     Ok(())
/// }
/// ```
///
/// To check saved pages, accept each in turn, and then **require [`is_complete`](Self::is_complete)**.
/// Every page but the last proves at least one more row of the ledger, so a listing always ends.
#[derive(Clone, Debug)]
pub struct Listing {
    digest: Hash,
    next: Page,
    complete: bool,
    held: Vec<Row>,
    held_bytes: usize,
}

impl Listing {
    /// Starts on `range`, under a digest that the caller trusts.
    pub fn new(range: StateRange, digest: Hash) -> Self {
        let next = Page { range, after: None, limit: MAX_ROWS };
        Self { digest, next, complete: false, held: Vec::new(), held_bytes: 0 }
    }

    /// Asks for at most this many rows a page, in place of [`MAX_ROWS`].
    #[cfg(feature = "unstable")]
    pub fn with_page_rows(mut self, rows: usize) -> Self {
        self.next.limit = rows.clamp(1, MAX_ROWS);
        self
    }

    /// The range that is listed.
    pub fn range(&self) -> &StateRange {
        &self.next.range
    }

    /// What to ask next, or `None` once the listing is complete.
    pub fn next_query(&self) -> Option<Query> {
        (!self.complete).then(|| Query::Page(self.next.clone()))
    }

    /// Whether every row of the range has been returned.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    /// Verifies the next page, of whatever size, and returns the range's next rows in key order. There
    /// may be none, even if more follow. After an error nothing has changed, so another prover can be
    /// asked the same.
    pub fn accept(&mut self, page: &Evidence) -> Result<Vec<Row>, InvalidProof> {
        let Evidence::Ordered(proof) = page else { return Err(InvalidProof::OtherQuery) };
        let (range, after) = match &proof.0.query {
            Query::Page(Page { range, after, .. }) => (range, after),
            Query::Range(range) => (range, &None),
            _ => return Err(InvalidProof::OtherQuery),
        };
        if *range != self.next.range {
            return Err(InvalidProof::OtherQuery);
        }
        if self.complete || *after != self.next.after {
            return Err(InvalidProof::OtherPage);
        }
        let shown = proof.verify(&Query::Page(self.next.clone()), &self.digest)?;

        // Rows that share their ordered bytes with the last may have to follow some still to come.
        let mut rows = shown.rows;
        let open = shown.more_after.as_deref().and_then(shared_start);
        let is_settled =
            |row: &Row| open.is_none_or(|it| !address_bytes(&row.address).starts_with(it));
        let unsettled = rows.split_off(rows.partition_point(is_settled));
        let keeps_held =
            open.is_some() && open == self.next.after.as_deref().and_then(shared_start);
        let held_bytes = unsettled.iter().map(memory).sum::<usize>()
            + if keeps_held { self.held_bytes } else { 0 };
        if held_bytes > MAX_HELD_BYTES {
            return Err(InvalidProof::TooManyAlike);
        }
        if !keeps_held {
            rows.extend(mem::take(&mut self.held));
        }
        rows.sort_by(|one, other| one.address.cmp(&other.address));
        self.held.extend(unsettled);
        self.held_bytes = held_bytes;
        self.complete = shown.more_after.is_none();
        self.next.after = shown.more_after;
        Ok(rows)
    }
}

/// The ordered bytes of a path that ends in a hash, which other paths may share.
fn shared_start(path: &[u8]) -> Option<&[u8]> {
    (path.len() > ORDERED_BYTES).then(|| &path[..ORDERED_BYTES])
}

fn memory(row: &Row) -> usize {
    let names = match &row.address {
        Address::State { namespace, key } => namespace.len() + key.len(),
        _ => 0,
    };
    size_of::<Row>() + names + row.fact.value.len()
}

//! The range verifier: which rows a pruned tree shows to be all that lie between two bounds.
//!
//! The tree hashes to a root that an honest member computed, so its leaves are in the order of their
//! paths, and two items with nothing between them are neighbours. Nothing here looks at its shape.

use super::pruned::{Item, ShownRow};
use crate::outcome::InvalidProof;
use crate::span::Span;

/// The first leaves of a span, with none left out.
pub(super) struct Run<'t, 'a> {
    /// The position of the item before them.
    pub(super) below: usize,
    pub(super) rows: Vec<&'t ShownRow<'a>>,
    /// Whether the span is shown to have no more.
    pub(super) complete: bool,
}

impl<'t, 'a> Run<'t, 'a> {
    pub(super) fn of(span: &Span, items: &'t [Item<'a>]) -> Result<Self, InvalidProof> {
        let below = items.iter().rposition(|item| is_below(item, &span.low));
        let below = below.ok_or(InvalidProof::OpenStart)?;
        let mut rows = Vec::new();
        for item in &items[below + 1..] {
            match item {
                _ if is_at_or_above(item, &span.high) => {
                    return Ok(Self { below, rows, complete: true });
                }
                Item::Row(row) => rows.push(row),
                Item::Hole | Item::Edge(_) => break,
            }
        }
        Ok(Self { below, rows, complete: false })
    }
}

fn is_below(item: &Item<'_>, low: &[u8]) -> bool {
    match item {
        Item::Hole => false,
        Item::Row(row) => *row.path < *low,
        // The bytes that an edge hides could take it past a bound that starts as it does.
        Item::Edge(edge) => edge.shown < low && !low.starts_with(edge.shown),
    }
}

fn is_at_or_above(item: &Item<'_>, high: &[u8]) -> bool {
    match item {
        Item::Hole => false,
        Item::Row(row) => *row.path >= *high,
        Item::Edge(edge) => edge.shown >= high,
    }
}

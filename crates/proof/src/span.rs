//! The paths that a query asks about.

use crate::path::{self, END, ORDERED_BYTES, STATE};
use crate::range::StateRange;

/// The paths from `low` up to, and without, `high`.
pub(crate) struct Span {
    pub(crate) low: Vec<u8>,
    pub(crate) high: Vec<u8>,
}

impl Span {
    /// Holds `path` and no other, since no path starts another.
    pub(crate) fn at(path: &[u8]) -> Self {
        Self { low: path.to_vec(), high: beyond(path) }
    }

    /// Holds the paths of the keys in `range` that come after the path `after`. Where a bound is too
    /// long for paths to follow, it holds all that share that bound's first bytes.
    pub(crate) fn of(range: &StateRange, after: Option<&[u8]>) -> Self {
        let mut namespace = vec![STATE];
        path::escape(range.namespace.as_bytes(), &mut namespace);
        namespace.push(END);
        let bound = |key: &[u8]| {
            let mut bound = namespace.clone();
            path::escape(key, &mut bound);
            bound
        };
        let mut low = bound(&range.from);
        low.truncate(ORDERED_BYTES);
        let high = match range.to.as_deref().map(bound) {
            Some(high) if high.len() <= ORDERED_BYTES => high,
            Some(high) => beyond(&high[..ORDERED_BYTES]),
            None => beyond(&namespace),
        };
        Self { low: after.map_or(low, beyond), high }
    }
}

/// An address starts with its kind, so the last sentinel is the most that can be beyond it.
fn beyond(prefix: &[u8]) -> Vec<u8> {
    path::beyond(prefix).unwrap_or_else(|| vec![u8::MAX])
}

//! Why a query is refused.

use crate::limits::{MAX_ADDRESSES, MAX_ROWS};
use crate::scheme::Scheme;

/// A query that cannot be answered.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum InvalidQuery {
    #[error("a query names from 1 to {MAX_ADDRESSES} addresses, not {0}")]
    AddressCount(usize),
    #[error("the query names an address twice")]
    Repeated,
    #[error("not all of the query is within the committed scope, so it cannot be proven")]
    OutOfScope,
    #[error(
        "the ledger is committed with {0}, which keeps keys in no order and so cannot prove a \
         range: that takes a board with ordered-sha256"
    )]
    Unordered(Scheme),
    #[error("the range is empty: its end must be above its start")]
    EmptyRange,
    #[error("a namespace of more than 126 bytes cannot be listed")]
    LongNamespace,
    #[error("a page's `limit` must be from 1 to {MAX_ROWS}")]
    Limit,
    #[error("a page's `after_hex` must be a path in its range")]
    After,
    #[error("no part of a composite key may hold U+0000 or U+10FFFF")]
    CompositePart,
}

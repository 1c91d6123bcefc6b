//! What a client asks of a ledger.

use std::collections::BTreeSet;
use std::{fmt, slice};

use serde::{Deserialize, Serialize};

use crate::fact::Address;
use crate::invalid_query::InvalidQuery;
use crate::json;
use crate::limits::{MAX_ADDRESSES, MAX_ROWS};
use crate::parameters::Parameters;
use crate::path::MAX_PATH_BYTES;
use crate::range::{StateRange, optional_hex};
use crate::scheme::Scheme;
use crate::span::Span;

/// A question about a ledger, which [`Evidence`](crate::Evidence) answers.
///
/// In JSON it is an object with one field: `address`, `addresses`, `range` or `page`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Query {
    /// What one address holds, if anything.
    Address(#[serde(deserialize_with = "json::object")] Address),
    /// What each of 1 to [`MAX_ADDRESSES`] different addresses holds, under one view.
    Addresses(#[serde(deserialize_with = "json::few_objects")] Vec<Address>),
    /// Every row of a range, in one proof. It takes the ordered scheme, and a range of at most
    /// [`MAX_ROWS`] rows. A [`Listing`](crate::Listing) reads a range of any size.
    Range(#[serde(deserialize_with = "json::object")] StateRange),
    /// The next rows of a range. A [`Listing`](crate::Listing) asks these, and checks the answers.
    Page(#[serde(deserialize_with = "json::object")] Page),
}

/// Asks for the first rows of a range that come after those already seen.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Page {
    /// The whole range, which is the same for every page.
    #[serde(deserialize_with = "json::object")]
    pub range: StateRange,
    /// The path of the last row of the page before. `None` for the first page.
    #[serde(rename = "after_hex", with = "optional_hex", default)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<Vec<u8>>,
    /// The most rows wanted, from 1 to [`MAX_ROWS`]. A prover may give fewer.
    pub limit: usize,
}

impl Query {
    /// The addresses that it names, which for a range are none.
    pub fn addresses(&self) -> &[Address] {
        match self {
            Self::Address(address) => slice::from_ref(address),
            Self::Addresses(addresses) => addresses,
            Self::Range(_) | Self::Page(_) => &[],
        }
    }

    /// The range that it asks about, whole or by pages.
    pub fn range(&self) -> Option<&StateRange> {
        match self {
            Self::Range(range) | Self::Page(Page { range, .. }) => Some(range),
            Self::Address(_) | Self::Addresses(_) => None,
        }
    }

    /// Checks that the query is within the limits, that the scheme can answer it, and that the scope
    /// covers all of it. Proving and verifying both do this. Call it to refuse a query early.
    pub fn check(&self, parameters: &Parameters) -> Result<(), InvalidQuery> {
        match self {
            Self::Address(_) | Self::Addresses(_) => check_addresses(self.addresses(), parameters),
            Self::Range(range) => check_range(range, parameters),
            Self::Page(Page { range, after, limit }) => {
                check_range(range, parameters)?;
                require((1..=MAX_ROWS).contains(limit), InvalidQuery::Limit)?;
                after.as_ref().map_or(Ok(()), |after| check_after(range, after))
            }
        }
    }
}

fn check_addresses(addresses: &[Address], parameters: &Parameters) -> Result<(), InvalidQuery> {
    let count = addresses.len();
    require((1..=MAX_ADDRESSES).contains(&count), InvalidQuery::AddressCount(count))?;
    require(BTreeSet::from_iter(addresses).len() == count, InvalidQuery::Repeated)?;
    require(addresses.iter().all(|address| parameters.covers(address)), InvalidQuery::OutOfScope)
}

fn check_range(range: &StateRange, parameters: &Parameters) -> Result<(), InvalidQuery> {
    let (scheme, scope) = (parameters.scheme(), parameters.scope());
    require(scheme == Scheme::OrderedSha256, InvalidQuery::Unordered(scheme))?;
    require(range.to.as_ref().is_none_or(|to| range.from < *to), InvalidQuery::EmptyRange)?;
    require(range.room_for_keys().is_some(), InvalidQuery::LongNamespace)?;
    require(scope.is_empty() || range.is_within(scope), InvalidQuery::OutOfScope)
}

fn check_after(range: &StateRange, after: &[u8]) -> Result<(), InvalidQuery> {
    let Span { low, high } = Span::of(range, None);
    // What follows the mere start of `high` is beyond the range, and may be beyond a token's grant.
    let is_inside = *low <= *after && *after < *high && !high.starts_with(after);
    require(is_inside && after.len() <= MAX_PATH_BYTES, InvalidQuery::After)
}

fn require(holds: bool, otherwise: InvalidQuery) -> Result<(), InvalidQuery> {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl From<Address> for Query {
    fn from(address: Address) -> Self {
        Self::Address(address)
    }
}

impl From<Vec<Address>> for Query {
    fn from(addresses: Vec<Address>) -> Self {
        Self::Addresses(addresses)
    }
}

impl From<StateRange> for Query {
    fn from(range: StateRange) -> Self {
        Self::Range(range)
    }
}

impl fmt::Display for Query {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(address) => address.fmt(out),
            Self::Addresses(addresses) => match &addresses[..] {
                [] => out.write_str("no address"),
                [only] => only.fmt(out),
                [first, rest @ ..] => write!(out, "{first} and {} more", rest.len()),
            },
            Self::Range(range) => range.fmt(out),
            Self::Page(page) => write!(out, "a page of {}", page.range),
        }
    }
}

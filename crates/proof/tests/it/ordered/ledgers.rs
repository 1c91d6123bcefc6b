//! The small ledgers behind the vectors and the worked cases.

use std::sync::LazyLock;

use porthole_proof::{
    Address, Evidence, Fact, InvalidProof, InvalidQuery, Listing, Parameters, Query, Row, Secret,
    StateRange, composite_key,
};

use super::model::{Facts, Model, SECRET};
use crate::sample::{self, account};

pub(super) static EMPTY: LazyLock<Model> = LazyLock::new(|| Model::new(parameters(), Facts::new()));
pub(super) static TYPICAL: LazyLock<Model> = LazyLock::new(|| Model::new(parameters(), facts()));
pub(super) static SCOPED: LazyLock<Model> = LazyLock::new(|| {
    let scope = sample::scoped(1).scope().to_vec();
    Model::new(parameters().with_transactions(false).with_scope(scope), facts())
});

pub(super) fn parameters() -> Parameters {
    let ledger = sample::fabric(1).ledger().clone();
    Parameters::ordered(ledger, Secret::from_bytes(SECRET).hash()).with_transactions(true)
}

pub(super) fn fact(value: impl Into<Vec<u8>>, block: u64, tx: u32) -> Fact {
    Fact { value: value.into(), block, tx, tx_id: String::new() }
}

/// A ledger in which each address holds something of its own.
pub(super) fn holding(addresses: impl IntoIterator<Item = Address>) -> Model {
    let facts = addresses.into_iter().zip(0..).map(|(at, tx)| (at, fact(format!("v{tx}"), 7, tx)));
    Model::new(parameters(), facts.collect())
}

/// With no `tail`, its address has exactly 128 bytes.
pub(super) fn long(tail: &str) -> Address {
    Address::state("docs", "d".repeat(121) + tail)
}

pub(super) fn owned(owner: &str, asset: &str) -> Address {
    Address::state("kv", composite_key("owner", &[owner, asset]).unwrap())
}

pub(super) fn accounts() -> StateRange {
    StateRange::prefix("bank", "acct-")
}

fn facts() -> Facts {
    let named = sample::live().map(|(_, at, held)| (at, fact(held.value, held.block, held.tx)));
    let accounts = [1, 10, 2, 3, 5, 7].map(account);
    let composite = [owned("ann", "car"), owned("ann", "house"), owned("anna", "boat")];
    let long = ["", "/", "/a", "/b", "/c"].map(long);
    let odd = [&b""[..], b"\x01", b"\xff"].map(|key| Address::state("kv", key));
    let outside = [Address::state("bank", "reserve")];
    let others = [&accounts[..], &composite, &long, &odd, &outside].concat().into_iter().zip(0..);
    let others =
        others.map(|(at, tx)| (at, fact("9".repeat(tx as usize), 100 + u64::from(tx), tx)));
    named.into_iter().chain(others).collect()
}

/// The pages that `prove` gives for a range, and the rows that they show.
pub(super) fn list(
    model: &Model,
    range: &StateRange,
    page_rows: usize,
    prove: impl Fn(&Model, &Query) -> Evidence,
) -> (Vec<Evidence>, Vec<Row>) {
    let mut listing = Listing::new(range.clone(), model.digest()).with_page_rows(page_rows);
    let (mut pages, mut rows) = (Vec::new(), Vec::new());
    while let Some(query) = listing.next_query() {
        let page = prove(model, &query);
        rows.extend(listing.accept(&page).unwrap());
        pages.push(page);
    }
    (pages, rows)
}

/// What the vectors call a refusal.
pub(super) fn reason(refusal: InvalidProof) -> &'static str {
    match refusal {
        InvalidProof::Malformed(_) => "json",
        InvalidProof::OtherQuery => "other-query",
        InvalidProof::Scheme(_) => "scheme",
        InvalidProof::Tree(_) => "tree",
        InvalidProof::Digest { .. } => "digest",
        InvalidProof::Query(InvalidQuery::OutOfScope) => "out-of-scope",
        InvalidProof::Query(_) => "query",
        InvalidProof::OpenStart => "open-start",
        InvalidProof::OpenEnd => "open-end",
        InvalidProof::OtherPage => "other-page",
        other => panic!("{other}"),
    }
}

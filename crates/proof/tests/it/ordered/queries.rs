//! Ranges and queries as people make them, and the scheme's parameters.

use porthole_proof::{
    Address, InvalidQuery, KeyRange, MAX_ADDRESSES, MAX_ROWS, Page, Parameters, Query, Scheme,
    Secret, StateRange, WrongSecret, composite_key,
};
use proptest::prelude::*;
use serde_json::{from_value, json};

use super::ledgers::{accounts, parameters};
use super::model::{SECRET, encode, sha, start};
use super::strategies::{prefixes, range, seeded};
use crate::sample::{self, account};

#[test]
fn a_composite_key_is_fabrics_and_a_partial_one_takes_whole_attributes() {
    assert_eq!(composite_key("owner", &["ann", "é"]).unwrap(), "\0owner\0ann\0é\0".as_bytes());
    let range = StateRange::composite("kv", "owner", &["ann"]).unwrap();
    let has = |parts: &[&str]| {
        range.contains(&Address::state("kv", composite_key("owner", parts).unwrap()))
    };
    assert!(has(&["ann"]) && has(&["ann", "car"]) && !has(&["anna"]) && !has(&[]));
    for part in ["a\0", "\u{10ffff}"] {
        assert_eq!(composite_key(part, &["ann"]), Err(InvalidQuery::CompositePart));
        assert_eq!(composite_key("owner", &[part]), Err(InvalidQuery::CompositePart));
    }
}

#[test]
fn a_range_says_what_it_is_in_words_that_are_safe_to_print() {
    let all = || StateRange::prefix("kv", "");
    for (range, words) in [
        (all(), r#"all keys in "kv""#),
        (StateRange::prefix("\x1b", "a\n"), r#"keys that start with "a\n" in "\u{1b}""#),
        (all().between(b"\xfe", None), r#"keys from 0xfe in "kv""#),
        (all().between(b"", Some(b"m")), r#"keys before "m" in "kv""#),
        (all().between(b"a", Some(b"m")), r#"keys from "a" and before "m" in "kv""#),
    ] {
        assert_eq!(range.to_string(), words);
    }
}

#[test]
fn a_query_that_cannot_be_answered_says_why() {
    let page = |after: &[u8], limit| {
        Query::Page(Page { range: accounts(), after: Some(after.into()), limit })
    };
    let (inside, count) = (encode(&account(1)), MAX_ADDRESSES + 1);
    let named = |length| StateRange::prefix("n".repeat(length), "").into();
    let narrow = accounts().between(b"", Some(b"acct-55"));
    let before_end = Page { range: narrow, after: Some(start("bank", b"acct-5")), limit: 1 };
    for (query, verdict) in [
        (Query::Addresses(vec![]), Err(InvalidQuery::AddressCount(0))),
        (
            Vec::from_iter((0..count as u32).map(account)).into(),
            Err(InvalidQuery::AddressCount(count)),
        ),
        (vec![account(1), account(2), account(1)].into(), Err(InvalidQuery::Repeated)),
        (accounts().between(b"b", None).into(), Err(InvalidQuery::EmptyRange)),
        (named(126), Ok(())),
        (named(127), Err(InvalidQuery::LongNamespace)),
        (page(&inside, MAX_ROWS), Ok(())),
        (page(&inside, MAX_ROWS + 1), Err(InvalidQuery::Limit)),
        (page(b"", 1), Err(InvalidQuery::After)),
        (page(&start("bank", b"acct."), 1), Err(InvalidQuery::After)),
        (page(&[inside.clone(), vec![7; 160]].concat(), 1), Err(InvalidQuery::After)),
        (Query::Page(before_end), Err(InvalidQuery::After)),
    ] {
        assert_eq!(query.check(&parameters()), verdict, "{query:?}");
    }
    let on_rsa = Query::from(accounts()).check(&sample::fabric(8));
    assert_eq!(on_rsa, Err(InvalidQuery::Unordered(Scheme::Rsa2048Sha256)));
}

#[test]
fn a_range_and_a_page_have_one_shape() {
    let range = json!({ "namespace": "bank", "from_hex": "616363742d", "to_hex": "616363742e" });
    let page = Query::Page(Page { range: accounts(), after: Some(vec![1]), limit: 5 });
    assert_eq!(json!(page), json!({ "page": { "range": range, "after_hex": "01", "limit": 5 } }));
    let whole = from_value::<Query>(json!({ "range": { "namespace": "bank" } })).unwrap();
    assert_eq!(whole, StateRange::prefix("bank", "").into());
    for wrong in [
        json!({ "range": ["bank", "61", "62"] }),
        json!({ "range": { "namespace": "bank", "to_hex": null } }),
        json!({ "range": { "namespace": "bank", "prefix": "a" } }),
        json!({ "page": [range, "01", 5] }),
        json!({ "page": { "range": range } }),
        json!({ "addresses": vec![account(1); MAX_ADDRESSES + 1] }),
    ] {
        assert!(from_value::<Query>(wrong.clone()).is_err(), "{wrong}");
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    /// If any key of the range is left out, then so is its start or the end of some prefix.
    #[test]
    fn a_range_is_within_prefixes_if_they_leave_out_none_of_its_keys(range in range(), prefixes in prefixes()) {
        let ends = prefixes.iter().filter_map(|it| StateRange::prefix("", &it.key_prefix[..]).to);
        let keys = ends.chain([range.from.clone()]).map(|key| Address::state(&range.namespace, key));
        let is_held = |key: Address| prefixes.iter().any(|prefix| prefix.contains(&key));
        prop_assert_eq!(range.is_within(&prefixes), keys.filter(|key| range.contains(key)).all(is_held));
    }
}

#[test]
fn prefixes_that_adjoin_cover_a_range_together() {
    let prefix = |key: &str| KeyRange { namespace: "n".into(), key_prefix: key.into() };
    let range = StateRange::prefix("n", "").between(b"a5", Some(b"d"));
    assert!(range.is_within(&["c", "a", "bb", "b"].map(prefix)));
    assert!(!range.is_within(&["c", "a", "bb"].map(prefix)));
}

#[test]
fn the_parameters_bind_the_secrets_hash_and_have_no_buckets() {
    let (ordered, secret) = (parameters(), Secret::from_bytes(SECRET));
    let number = |number: u64| number.to_be_bytes();
    let head =
        [&b"porthole/v1/parameters\0"[..], &number(1), &number(14), b"ordered-sha256"].concat();
    let ledger = [&number(12)[..], b"fabric:trade", &ordered.ledger().genesis_hash.0].concat();
    assert_eq!(ordered.hash(), sha(&[&head, &ledger, &secret.hash().0, &number(1), &number(0)]));
    assert_eq!(from_value::<Parameters>(json!(ordered)).unwrap(), ordered);

    for (field, value, cause) in [
        ("bucket_capacity", json!(32), "has no `bucket_capacity`"),
        ("scheme", json!("rsa2048-sha256"), "has no `secret_hash`"),
        ("secret_hash", json!(null), "hex digits"),
    ] {
        let mut written = json!(ordered);
        written[field] = value;
        let message = from_value::<Parameters>(written).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let mut written = json!(ordered);
    written.as_object_mut().unwrap().remove("secret_hash");
    assert!(from_value::<Parameters>(written).unwrap_err().to_string().contains("`secret_hash`"));
}

#[test]
fn a_secret_is_checked_and_never_printed() {
    let digits = "5e".repeat(32);
    let other: Secret = format!("0x{digits}\n").parse().unwrap();
    assert_eq!(other.as_bytes(), &[0x5e; 32]);
    assert_eq!(parameters().check_secret(&Secret::from_bytes(SECRET)), Ok(()));
    assert_eq!(sample::fabric(8).check_secret(&other), Err(WrongSecret::Unused));
    for message in [
        format!("{other:?}"),
        parameters().check_secret(&other).unwrap_err().to_string(),
        digits[2..].parse::<Secret>().unwrap_err().to_string(),
        format!("{digits}zz").parse::<Secret>().unwrap_err().to_string(),
    ] {
        assert!(!message.contains("5e5e") && !message.contains("94, 94"), "{message}");
    }
}

//! Several addresses under one view of the RSA scheme.

use std::sync::LazyLock;

use porthole_proof::{Address, Evidence, InvalidProof, InvalidQuery, MAX_ADDRESSES, Query};
use serde_json::{Value, json};

use crate::fixtures;
use crate::masking::Masks;
use crate::reference::Reference;
use crate::sample::{self, account};

static VIEW: LazyLock<Reference> = LazyLock::new(|| sample::view(sample::fabric(8), 100));

fn check(proofs: &[&Value], asked: &[u32]) -> Result<Vec<Address>, InvalidProof> {
    let evidence = Evidence::from_json(&json!({ "format": 4, "proofs": proofs }).to_string())?;
    let query = Query::from(Vec::from_iter(asked.iter().copied().map(account)));
    Ok(evidence.verify(&query, &VIEW.digest())?.into_iter().map(|row| row.address).collect())
}

#[test]
fn each_address_has_its_own_proof_in_either_form() {
    let [two, open, masked, one] = [2, 109, 108, 1].map(|number| VIEW.prove(&account(number)));
    let hidden = Masks::seeded(&masked.address, 0).hide(&masked, &VIEW.digest());
    let proofs = [json!(two), json!(open), hidden, json!(one)];
    assert_eq!(check(&proofs.each_ref(), &[2, 109, 108, 1]).unwrap(), [2, 1].map(account));

    let parts = proofs.iter().map(|proof| Evidence::from_json(&proof.to_string()).unwrap());
    let several = Evidence::several(parts.collect()).unwrap();
    fixtures::assert_holds("several.json", &several);
}

#[test]
fn the_list_must_match_the_query_and_be_of_one_view() {
    let [one, two] = [1, 2].map(|number| json!(VIEW.prove(&account(number))));
    for asked in [&[2, 1][..], &[1], &[1, 2, 3]] {
        assert!(matches!(check(&[&one, &two], asked), Err(InvalidProof::OtherQuery)));
    }
    let twice = check(&[&one, &one], &[1, 1]);
    assert!(matches!(twice, Err(InvalidProof::Query(InvalidQuery::Repeated))));
    let earlier = json!(sample::view(sample::fabric(8), 2).prove(&account(2)));
    assert!(matches!(check(&[&one, &earlier], &[1, 2]), Err(InvalidProof::Digest { .. })));
}

#[test]
fn a_list_is_never_empty_too_long_or_nested() {
    let one = json!(VIEW.prove(&account(1)));
    let nested = json!({ "format": 4, "proofs": [one] });
    for (proofs, cause) in [
        (vec![], "from 1 to 256"),
        (vec![&one; MAX_ADDRESSES + 1], "at most 256"),
        (vec![&nested], "format 1 or 2"),
        (vec![&json!({ "format": 3 })], "format 1 or 2"),
    ] {
        let message = check(&proofs, &[1]).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let nested = Evidence::from_json(&nested.to_string()).unwrap();
    assert!(Evidence::several(vec![nested]).is_err());
}

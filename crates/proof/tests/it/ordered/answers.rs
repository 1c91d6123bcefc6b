//! Every honest proof gives the model's answer.

use porthole_proof::ordered::{address_bytes, address_from_bytes};
use porthole_proof::{Address, InvalidProof, InvalidQuery, Query, StateRange};
use proptest::collection::vec;
use proptest::prelude::*;

use super::flat;
use super::ledgers::{holding, list};
use super::model::{Model, encode, path, span};
use super::strategies::{address, addresses, prefixes, range, seeded};

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn addresses_give_their_rows_in_the_order_asked(held in addresses(24), asked in addresses(12)) {
        let model = holding(held.clone());
        let mut asked = Vec::from_iter(asked.into_iter().filter(|at| !held.contains(at)));
        asked.extend(held.into_iter().step_by(3));
        let several = (!asked.is_empty()).then(|| Query::from(asked.clone()));
        for query in asked.iter().cloned().map(Query::from).chain(several) {
            let rows = model.honest(&query).verify(&query, &model.digest()).unwrap();
            prop_assert_eq!(rows, model.answer(&query));
        }
        for address in &asked {
            flat::honest(&model, address);
        }
    }

    #[test]
    fn a_range_gives_its_rows_in_key_order_whole_or_by_pages(
        held in addresses(40),
        ranges in vec((range(), 1..5_usize), 6),
    ) {
        let model = holding(held);
        for (range, page_rows) in ranges {
            let query = Query::from(range.clone());
            let expected = model.answer(&query);
            prop_assert_eq!(&model.honest(&query).verify(&query, &model.digest()).unwrap(), &expected);
            prop_assert_eq!(list(&model, &range, page_rows, Model::honest).1, expected);
        }
    }

    /// The scope must never make a live key look absent.
    #[test]
    fn under_a_scope_an_answer_is_the_whole_ledgers_or_is_refused(
        held in addresses(40),
        scope in prefixes(),
        ranges in vec(range(), 6),
    ) {
        let whole = holding(held.clone());
        let scoped = Model::new(whole.parameters.clone().with_scope(scope.clone()), whole.facts.clone());
        let granted = scope.into_iter().map(|it| StateRange::prefix(it.namespace, it.key_prefix));
        let must_hold = granted.map(|range| (Query::from(range), true));
        let addresses = held.into_iter().take(8).map(|at| (scoped.parameters.covers(&at), at));
        let addresses = addresses.map(|(is_covered, at)| (Query::from(at), is_covered));
        for (query, must_hold) in ranges.into_iter().map(|it| (it.into(), false)).chain(must_hold).chain(addresses) {
            match scoped.honest(&query).verify(&query, &scoped.digest()) {
                Ok(rows) => prop_assert_eq!(rows, whole.answer(&query)),
                Err(InvalidProof::Query(InvalidQuery::OutOfScope)) => prop_assert!(!must_hold),
                Err(other) => prop_assert!(false, "{other}"),
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn the_bytes_of_addresses_keep_their_order_and_are_read_back(one in address(), other in address()) {
        let [bytes, others] = [&one, &other].map(address_bytes);
        prop_assert_eq!(&bytes, &encode(&one));
        prop_assert_eq!(bytes.cmp(&others), one.cmp(&other));
        prop_assert_eq!(bytes.starts_with(&others), one == other);
        prop_assert_eq!(address_from_bytes(&bytes), Some(one));
    }

    #[test]
    fn an_address_has_one_encoding(bytes in vec(0..6_u8, 0..7)) {
        if let Some(address) = address_from_bytes(&bytes) {
            prop_assert_eq!(address_bytes(&address), bytes);
        }
    }

    /// Agents grant a range by its widened form, so that must be just what a proof of it shows.
    #[test]
    fn a_widened_range_has_the_keys_that_a_proof_shows(range in range(), others in vec(address(), 20)) {
        let (widened, span) = (range.widened(), span(&range, None));
        let bounds = [Some(&range.from), range.to.as_ref(), Some(&widened.from), widened.to.as_ref()];
        let bounds = bounds.into_iter().flatten().map(|key| Address::state(&range.namespace, &key[..]));
        for address in others.into_iter().chain(bounds) {
            prop_assert_eq!(widened.contains(&address), span.contains(&path(&encode(&address))), "{}", address);
            prop_assert!(widened.contains(&address) || !range.contains(&address));
        }
    }
}

//! A proof has one shape in JSON, whichever way it is read.

use std::fmt;

use porthole_proof::{Evidence, Hash, InvalidProof, Parameters, Proof, Query};
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{from_str, json};

use crate::masking::Masks;
use crate::sample;

/// An object's values in the order written, which is the order that serde would take in an array.
struct Values<'a>(Vec<&'a RawValue>);

impl<'de> Deserialize<'de> for Values<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Values<'de> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut fields: A) -> Result<Self, A::Error> {
        while let Some((_, value)) = fields.next_entry::<String, _>()? {
            self.0.push(value);
        }
        Ok(self)
    }
}

/// `json` with each of its objects in turn written as an array.
fn with_arrays(json: &str) -> Vec<String> {
    let replace = |(start, _)| {
        let mut stream = serde_json::Deserializer::from_str(&json[start..]).into_iter();
        let Values(values) = stream.next().unwrap().unwrap();
        let array = serde_json::to_string(&values).unwrap();
        [&json[..start], &array, &json[start + stream.byte_offset()..]].concat()
    };
    let mut found = Vec::from_iter(json.match_indices('{').map(replace));
    // A range's array would have a place for each way of giving its prefix.
    let range = r#"{"namespace":"trade"}"#;
    found.extend(json.contains(range).then(|| json.replace(range, r#"["trade",null,null]"#)));
    found
}

#[test]
fn an_array_is_never_taken_for_an_object() {
    let live = sample::live().map(|(_, address, _)| address);
    let addresses = Vec::from_iter(live.into_iter().chain(sample::vacant().map(|(_, at)| at)));
    for view in [sample::fabric(4), sample::scoped(4)].map(|it| sample::view(it, 8)) {
        for open in addresses.iter().map(|address| view.prove(address)) {
            let mut forms = vec![Evidence::from(open.clone())];
            if open.claim.fact().is_none() {
                let hidden = Masks::seeded(&open.address, 0).hide(&open, &view.digest());
                forms.push(Evidence::from_json(&hidden.to_string()).unwrap());
            }
            for form in forms {
                let json = serde_json::to_string(&form).unwrap();
                assert_eq!(Evidence::from_json(&json).unwrap(), form);
                for changed in with_arrays(&json) {
                    let refusal = Evidence::from_json(&changed);
                    assert!(matches!(refusal, Err(InvalidProof::Malformed(_))), "{changed}");
                    assert!(Proof::from_json(&changed).is_err(), "{changed}");
                    assert!(from_str::<Proof>(&changed).is_err(), "{changed}");
                }
            }
        }
    }
}

#[test]
fn a_proof_has_one_address_one_claim_and_nothing_after_it() {
    let proof = sample::view(sample::fabric(4), 8).prove(&sample::account(1));
    let json = serde_json::to_string(&proof).unwrap();
    let parts = [serde_json::to_string(&proof.address), serde_json::to_string(&proof.claim)];
    for part in parts.map(Result::unwrap) {
        let field = &part[1..part.len() - 1];
        for changed in [String::new(), format!("{field},{field}")] {
            assert!(Evidence::from_json(&json.replace(field, &changed)).is_err(), "{changed}");
        }
    }
    assert!(Evidence::from_json(&format!("{json}{{}}")).is_err());
}

#[test]
fn a_query_is_an_object_that_names_its_kind() {
    let query = Query::from(sample::account(1));
    let json = serde_json::to_string(&query).unwrap();
    assert_eq!(json!(query), json!({ "address": sample::account(1) }));
    assert_eq!(from_str::<Query>(&json).unwrap(), query);
    for changed in with_arrays(&json) {
        assert!(from_str::<Query>(&changed).is_err(), "{changed}");
    }
}

#[test]
fn open_evidence_is_written_exactly_as_its_proof() {
    let proof = sample::view(sample::fabric(4), 8).prove(&sample::account(1));
    let evidence = Evidence::from(proof.clone());
    assert_eq!(serde_json::to_string(&evidence).unwrap(), serde_json::to_string(&proof).unwrap());
    assert_eq!(evidence.as_proof(), Some(&proof));
}

#[test]
fn a_proof_under_another_scheme_is_refused() {
    let mut proof = json!(sample::view(sample::fabric(4), 8).prove(&sample::account(1)));
    let ordered = Parameters::ordered(sample::fabric(4).ledger().clone(), Hash::of("secret"));
    proof["parameters"] = json!(ordered);
    let proof = Proof::from_json(&proof.to_string()).unwrap();
    assert!(matches!(proof.verify(&Hash::default()), Err(InvalidProof::Scheme(_))));
}

#[test]
fn a_refusal_names_the_format_and_is_safe_to_print() {
    let refusal = |json: String| Evidence::from_json(&json).unwrap_err().to_string();
    for format in [2, 3, 4, 5] {
        let message = refusal(json!({ "format": format, "other": true }).to_string());
        assert!(message.contains(&format!("the proof has format {format}")), "{message}");
    }
    let message = refusal(json!({ "format": 1, "\x1b[2J".repeat(1000): true }).to_string());
    assert!(message.len() < 2000 && !message.contains(char::is_control), "{message}");
}

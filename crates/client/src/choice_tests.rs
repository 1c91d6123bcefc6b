use serde_json::{Value, json};

use super::*;

#[derive(Deserialize)]
struct Cases {
    format: u32,
    cases: Vec<Case>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    name: String,
    needed: usize,
    at_block: Option<u64>,
    max_age_seconds: Option<u64>,
    reading: Reading,
    expected: Value,
}

fn outcome(case: &Case) -> Value {
    let max_age = case.max_age_seconds.map(Duration::from_secs);
    let reason = match choose(
        &case.reading,
        Demand { needed: case.needed, at_block: case.at_block, max_age },
    ) {
        Ok(Chosen { view, height, age, endorsers }) => {
            let age = age.map(|age| age.as_secs());
            return json!({ "view": view, "height": height, "age_seconds": age, "endorsers": endorsers });
        }
        Err(Rejection::Disputed { view }) => return json!({ "refused": "disputed", "view": view }),
        Err(Rejection::Inconsistent(_)) => return json!({ "refused": "inconsistent" }),
        Err(Rejection::NoView(reason)) => reason,
    };
    let mut refusal = match &reason {
        NoView::TooFewEndorsements { silent, .. } => json!({ "silent": silent }),
        NoView::TooOld { age, .. } => json!({ "age_seconds": age.as_secs() }),
        NoView::WentBack { reached, .. } => json!({ "reached": reached }),
        _ => json!({}),
    };
    refusal["refused"] = reason.code().into();
    refusal
}

#[test]
fn every_shared_case_has_its_expected_outcome() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/view-choice.json");
    let file: Cases = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    assert!(file.format == 1 && file.cases.len() > 25);
    for case in &file.cases {
        assert_eq!(outcome(case), case.expected, "{}", case.name);
    }
}

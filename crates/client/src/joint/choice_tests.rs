//! Runs the cases that other implementations share.

use porthole_board::joint::{JointView, Vouch};
use porthole_board::{Segment, Signature};
use serde::Deserialize;

use super::*;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Cases {
    format: u32,
    records: Vec<RecordCase>,
    signatures: Vec<SignatureCase>,
}

/// Members are letters, and a list of them is a word.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RecordCase {
    name: String,
    pinned: String,
    needed: usize,
    max_age: Option<u64>,
    now: u64,
    in_range: u32,
    settled: u32,
    segment: Segment,
    candidates: Vec<Candidate>,
    expect: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Candidate {
    index: u32,
    height: u64,
    signers: String,
    current_at: u64,
    #[serde(default)]
    voided: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SignatureCase {
    name: String,
    pinned: String,
    needed: usize,
    now: u64,
    statements: Vec<(char, u64)>,
    expect: String,
}

fn cases() -> Cases {
    let json = include_str!("../../../../fixtures/joint/view-choice.json");
    let cases: Cases = serde_json::from_str(json).unwrap();
    assert!(cases.format == 1 && !cases.records.is_empty() && !cases.signatures.is_empty());
    cases
}

fn keys(letters: &str) -> Vec<Account> {
    letters.bytes().map(Account::repeat_byte).collect()
}

fn view(height: u64) -> JointView {
    JointView { epoch: 0, height, digest: Default::default() }
}

#[test]
fn each_survey_gives_its_record_or_refusal() {
    for case in cases().records {
        let record = |candidate: &Candidate| Record {
            index: candidate.index,
            segment: case.segment.id,
            view: view(candidate.height),
            signers: keys(&candidate.signers),
            current_at: candidate.current_at,
            block: 0,
            published_at: 0,
            voided: candidate.voided,
        };
        let RecordCase { in_range, settled, segment, needed, now, .. } = case;
        let candidates = case.candidates.iter().map(record).collect();
        let survey = Survey { timestamp: now, in_range, settled, segment, candidates };
        let demand =
            Demand { needed, at_block: None, max_age: case.max_age.map(Duration::from_secs) };
        let outcome = match choose(&survey, &keys(&case.pinned), demand, now) {
            Ok(record) => format!("record {}", record.index),
            Err(Rejection::Disputed { view }) => format!("disputed {view}"),
            Err(Rejection::NoView(reason)) => reason.code().into(),
            Err(Rejection::Inconsistent(cause)) => cause.into(),
        };
        assert_eq!(outcome, case.expect, "{}", case.name);
    }
}

#[test]
fn each_certificate_gives_its_age_or_refusal() {
    let signature = Signature::from_bytes(&[27; 65]).unwrap();
    for case in cases().signatures {
        let mut certified = Certified::new(view(1));
        for (member, current_at) in case.statements {
            certified.add(keys(&member.to_string())[0], Vouch { current_at, signature });
        }
        let outcome = match vouched(&certified, &keys(&case.pinned), case.needed, case.now) {
            Some(Vouched { age: Some(age), .. }) => format!("age {}", age.as_secs()),
            Some(_) => "age_unknown".into(),
            None => "too_few_signatures".into(),
        };
        assert_eq!(outcome, case.expect, "{}", case.name);
    }
}

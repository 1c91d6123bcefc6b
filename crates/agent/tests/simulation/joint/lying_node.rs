//! An Ethereum node and an agent that are in league with the liars.

use alloy_primitives::Bytes;
use alloy_sol_types::{SolCall, sol};
use porthole_board::joint::{Certificate, JointView, Vouch};
use porthole_board::{Account, ChainState, Error, Question};
use rand::Rng;
use rand::rngs::StdRng;

use self::JointLedgerState as abi;
use super::statements::{Statements, vouch};
use crate::chain::Block;

sol!(JointLedgerState, "../board/artifacts/JointLedgerState.json");

/// It gives any block for the latest, and may make up the survey.
pub(super) struct LyingNode<'a> {
    pub(super) block: &'a Block,
    pub(super) survey: Option<Bytes>,
}

impl ChainState for LyingNode<'_> {
    async fn ask(&self, question: Question) -> Result<Option<Bytes>, Error> {
        match &self.survey {
            Some(survey) if question.data.starts_with(&abi::surveyCall::SELECTOR) => {
                Ok(Some(survey.clone()))
            }
            _ => self.block.ask(question).await,
        }
    }

    /// The headers come from the same node.
    fn check_block(&self, _: u64, _: u64) -> Result<(), Error> {
        Ok(())
    }
}

/// Says that the chain's time is `time`, and that `view` is final, undisputed and current.
pub(super) fn forged_survey(view: JointView, signers: Vec<Account>, time: u64) -> Bytes {
    let record = abi::Record {
        index: 0,
        segment: 0,
        epoch: view.epoch,
        height: view.height,
        digest: view.digest.0.into(),
        signers,
        currentAt: u64::MAX,
        blockNumber: 1,
        timestamp: time,
        voided: false,
    };
    let survey = abi::JointSurvey {
        blockNumber: 1,
        timestamp: time,
        viewsInRange: 1,
        viewsSettled: 1,
        segmentId: 0,
        segment: abi::Segment { first: 0, end: 1, taintedFrom: u32::MAX, seed: [0; 32].into() },
        candidates: vec![record],
    };
    abi::surveyCall::abi_encode_returns(&survey).into()
}

/// What the agent serves when it is asked for the signatures of `view`.
pub(super) fn certificate(
    view: JointView,
    statements: &Statements,
    now: u64,
    rng: &mut StdRng,
) -> Certificate {
    let mut certificate = statements.freshest(view).certificate();
    let Some(other) = statements.any(rng) else { return certificate };
    let vouches = &mut certificate.statements;
    match rng.gen_range(0..10) {
        0 => return statements.some(view, rng).certificate(),
        1 => return statements.freshest(other.1.view).certificate(),
        2 => *vouches = statements.freshest(other.1.view).certificate().statements,
        3 => vouches.push(vouch(&other)),
        4 => vouches.extend(statements.some(view, rng).certificate().statements),
        5 => vouches.iter_mut().for_each(|it| *it = Vouch { current_at: now, ..*it }),
        _ => {}
    }
    certificate
}

//! An Ethereum chain in memory, whose every block can be read and whose last ones can be undone.

use std::collections::BTreeMap;
use std::sync::Mutex;

use alloy_primitives::{Bytes, U256};
use porthole_board::chained::{Domain, Statement};
use porthole_board::committee::{Change, Vote};
use porthole_board::{Account, Board, Call, ChainState, Error, Question};
use porthole_wallet::Key;
use revm::context::result::{ExecResultAndState, ExecutionResult};
use revm::context::{Context, TxEnv};
use revm::database::InMemoryDB;
use revm::{DatabaseCommit, ExecuteEvm, MainBuilder, MainContext};

pub(crate) const CHAIN_ID: u64 = 1;

#[derive(Clone)]
pub(crate) struct Transaction {
    pub(crate) from: Account,
    pub(crate) call: Call,
}

#[derive(Default)]
pub(crate) struct Block {
    pub(crate) number: u64,
    pub(crate) timestamp: u64,
    state: InMemoryDB,
    pub(crate) transactions: Vec<Transaction>,
    answers: Mutex<BTreeMap<Question, Option<Bytes>>>,
}

impl Block {
    pub(crate) fn child(&self, timestamp: u64) -> Self {
        Self { number: self.number + 1, timestamp, state: self.state.clone(), ..Self::default() }
    }

    pub(crate) fn include(&mut self, transaction: Transaction) -> ExecutionResult {
        let Call { to, data } = &transaction.call;
        let outcome = self.execute(transaction.from, *to, data.clone());
        self.state.commit(outcome.state);
        self.transactions.push(transaction);
        outcome.result
    }

    fn execute(
        &self,
        caller: Account,
        to: Option<Account>,
        data: Bytes,
    ) -> ExecResultAndState<ExecutionResult> {
        let transaction =
            TxEnv { caller, kind: to.into(), data, gas_limit: 16_000_000, ..TxEnv::default() };
        Context::mainnet()
            .with_ref_db(&self.state)
            .modify_cfg_chained(|settings| settings.disable_nonce_check = true)
            .modify_block_chained(|block| {
                (block.number, block.timestamp) =
                    (U256::from(self.number), U256::from(self.timestamp));
            })
            .build_mainnet()
            .transact(transaction)
            .expect("a valid transaction")
    }
}

impl ChainState for Block {
    async fn ask(&self, question: Question) -> Result<Option<Bytes>, Error> {
        let mut answers = self.answers.lock().expect("no earlier panic");
        let answer = answers.entry(question).or_insert_with_key(|Question { contract, data }| {
            let result = self.execute(Account::ZERO, Some(*contract), data.clone()).result;
            result.is_success().then(|| result.into_output().unwrap_or_default())
        });
        Ok(answer.clone())
    }

    fn check_block(&self, number: u64, timestamp: u64) -> Result<(), Error> {
        assert_eq!((number, timestamp), (self.number, self.timestamp));
        Ok(())
    }
}

/// The transaction that puts a member's statement on the board.
pub(crate) async fn signed(key: &Key, board: Account, statement: Statement) -> Transaction {
    let call = key.signer().sign_statement(Domain { chain_id: CHAIN_ID, board }, &statement).await;
    Transaction { from: key.account(), call: call.expect("a local key") }
}

/// The transactions by which `voters` propose, approve and execute a change.
pub(crate) async fn enactment(
    board: &Board<'_, Block>,
    voters: &[Key],
    change: Change,
) -> Vec<Transaction> {
    let committee = board.committee();
    let id = committee.proposal_count().await.expect("a readable board");
    let approvals = voters[1..].iter().map(|voter| (voter, committee.vote(id, Vote::Approve)));
    let steps = [(&voters[0], committee.propose(change))].into_iter().chain(approvals);
    let steps = steps.chain([(&voters[0], committee.vote(id, Vote::Execute))]);
    steps.map(|(voter, call)| Transaction { from: voter.account(), call }).collect()
}

//! An Ethereum chain in memory, whose every block can be read and whose last ones can be undone.

use std::collections::HashMap;
use std::sync::Mutex;

use alloy_primitives::{Bytes, U256};
use porthole_board::{Account, ChainState, Error, Order};
use revm::context::result::{ExecResultAndState, ExecutionResult};
use revm::context::{Context, TxEnv};
use revm::database::InMemoryDB;
use revm::{DatabaseCommit, ExecuteEvm, MainBuilder, MainContext};

pub(crate) const CHAIN_ID: u64 = 1;

#[derive(Clone)]
pub(crate) struct Transaction {
    pub(crate) from: Account,
    pub(crate) order: Order,
}

#[derive(Default)]
pub(crate) struct Block {
    number: u64,
    pub(crate) timestamp: u64,
    state: InMemoryDB,
    pub(crate) transactions: Vec<Transaction>,
    answers: Mutex<HashMap<(Account, Bytes), Bytes>>,
}

impl Block {
    pub(crate) fn child(&self, timestamp: u64) -> Self {
        Self { number: self.number + 1, timestamp, state: self.state.clone(), ..Self::default() }
    }

    pub(crate) fn include(&mut self, transaction: Transaction) -> ExecutionResult {
        let Order { to, data, .. } = &transaction.order;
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
    async fn call(&self, contract: Account, data: Bytes) -> Result<Bytes, Error> {
        let mut answers = self.answers.lock().expect("no earlier panic");
        let answer = answers.entry((contract, data.clone())).or_insert_with(|| {
            let result = self.execute(Account::ZERO, Some(contract), data).result;
            assert!(result.is_success(), "a read reverted: {result:?}");
            result.into_output().unwrap_or_default()
        });
        Ok(answer.clone())
    }
}

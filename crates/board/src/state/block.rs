//! A node's state at one block, read in as few calls as may be.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use alloy_primitives::Bytes;
use futures_util::future::try_join_all;
use porthole_net::{BlockTag, Cause, Error as RpcError, Head, Pinned, Rpc};
use tokio::time::Instant;

use super::batch::{self, Batch};
use super::{ChainState, Question};
use crate::Error;

/// A node may announce a block before it can serve it. This many earlier ones are tried instead.
const MAX_STEPS_BACK: usize = 2;
/// How long a node that would not run a batch gets its calls one by one.
const SINGLY_FOR: Duration = Duration::from_secs(3600);
const SINGLE_CALLS_AT_ONCE: usize = 8;
const MAX_REMEMBERED_BYTES: usize = 16 << 20;
const MAX_ASKED: usize = 128;

/// Opens the states of one chain's blocks.
#[derive(Clone)]
pub struct Chain {
    rpc: Rpc,
    batch_refused_at: Arc<Mutex<Option<Instant>>>,
}

impl Chain {
    /// Makes no connection yet.
    pub fn new(rpc: Rpc) -> Self {
        Self { rpc, batch_refused_at: Arc::default() }
    }

    /// Its nodes.
    pub fn rpc(&self) -> &Rpc {
        &self.rpc
    }

    /// The state of the block that `tag` names now. See [`open`](Self::open).
    pub async fn at(&self, tag: BlockTag, expected: &[Question]) -> Result<BlockState, Error> {
        self.open(self.rpc.at(tag).await?, expected).await
    }

    /// The state of `block`, with the `expected` questions already answered in one call. If the node
    /// cannot serve that block, it is the state of one just before.
    pub async fn open(
        &self,
        mut block: Pinned,
        expected: &[Question],
    ) -> Result<BlockState, Error> {
        let mut steps_left = MAX_STEPS_BACK;
        loop {
            let parent = block.head().number.checked_sub(1).filter(|_| steps_left > 0);
            let state = BlockState::new(self.clone(), block);
            match (state.fetch(expected).await, parent) {
                (Err(error), Some(parent)) if error.is_missing_state() => {
                    block = self.rpc.at(BlockTag::Number(parent)).await.map_err(|_| error)?;
                    steps_left -= 1;
                }
                (fetched, _) => return fetched.map(|_| state),
            }
        }
    }

    fn takes_batches(&self) -> bool {
        lock(&self.batch_refused_at).is_none_or(|at| at.elapsed() > SINGLY_FOR)
    }
}

/// A block's state never changes, so each question goes to the node once. Questions that are asked
/// together, as by `try_join!`, go in one call.
pub struct BlockState {
    chain: Chain,
    block: Pinned,
    memory: Mutex<Memory>,
    /// Held by whoever is fetching for all who wait.
    fetching: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct Memory {
    answers: BTreeMap<Question, Option<Bytes>>,
    answer_bytes: usize,
    waiting: BTreeSet<Question>,
    asked: BTreeSet<Question>,
}

impl BlockState {
    fn new(chain: Chain, block: Pinned) -> Self {
        Self { chain, block, memory: Mutex::default(), fetching: Default::default() }
    }

    /// The block.
    pub fn block(&self) -> &Pinned {
        &self.block
    }

    /// Its header.
    pub fn head(&self) -> &Head {
        self.block.head()
    }

    /// The questions that have been asked of it, which are a good guess at the next block's.
    pub fn asked(&self) -> Vec<Question> {
        lock(&self.memory).asked.iter().cloned().collect()
    }

    /// Leaves what has been asked so far out of [`asked`](Self::asked).
    pub fn forget_asked(&self) {
        lock(&self.memory).asked.clear();
    }

    /// Remembers the answers, and returns the first.
    async fn fetch(&self, mut questions: &[Question]) -> Result<Option<Bytes>, Error> {
        let mut first = None;
        while !questions.is_empty() {
            let answers = self.fetch_some(questions).await?;
            let answered;
            (answered, questions) = questions.split_at(answers.len());
            first = first.or(answers.first().cloned());
            lock(&self.memory).remember(answered, answers);
        }
        Ok(first.flatten())
    }

    /// Answers the first of `questions`, and as many more as one round trip allows.
    async fn fetch_some(&self, questions: &[Question]) -> Result<Vec<Option<Bytes>>, RpcError> {
        if !self.chain.takes_batches() {
            return self.fetch_singly(questions, SINGLE_CALLS_AT_ONCE).await;
        }
        let is_sound =
            |bytes: &Bytes| Batch::parse(bytes).is_none_or(|batch| batch.is_from(self.head()));
        let batch = match self.block.call(None, &batch::code(questions), is_sound).await {
            Ok(bytes) => Batch::parse(&bytes),
            Err(error) if would_fail_singly_too(&error) => return Err(error),
            Err(_) => None,
        };
        let Some(Batch { outcomes, .. }) = batch else {
            let answers = self.fetch_singly(questions, SINGLE_CALLS_AT_ONCE).await?;
            *lock(&self.chain.batch_refused_at) = Some(Instant::now());
            return Ok(answers);
        };
        // A failure with no reason may only have run out of the batch's gas.
        let clear = outcomes.into_iter().take_while(|outcome| outcome != &Err(Bytes::new()));
        let answers: Vec<_> = clear.take(questions.len()).map(Result::ok).collect();
        if answers.is_empty() { self.fetch_singly(questions, 1).await } else { Ok(answers) }
    }

    async fn fetch_singly(
        &self,
        questions: &[Question],
        most: usize,
    ) -> Result<Vec<Option<Bytes>>, RpcError> {
        let mut calls = Vec::new();
        for Question { contract, data } in questions.iter().take(most) {
            calls.push(async move {
                match self.block.call(Some(*contract), data, |_| true).await {
                    Err(RpcError::Reverted(_)) => Ok(None),
                    answer => answer.map(Some),
                }
            });
        }
        try_join_all(calls).await
    }
}

fn would_fail_singly_too(error: &RpcError) -> bool {
    matches!(error.cause(), Cause::Throttled | Cause::BlockUnavailable)
        || matches!(error, RpcError::WrongBlock { .. } | RpcError::WrongChain { .. })
}

impl ChainState for BlockState {
    async fn ask(&self, question: Question) -> Result<Option<Bytes>, Error> {
        if let Some(answer) = lock(&self.memory).recall_or_queue(&question) {
            return Ok(answer);
        }
        // Lets the questions that were asked together with this one join the queue.
        tokio::task::yield_now().await;
        let _turn = self.fetching.lock().await;
        let questions: Vec<_> = {
            let mut memory = lock(&self.memory);
            if let Some(answer) = memory.answers.get(&question) {
                return Ok(answer.clone());
            }
            memory.waiting.remove(&question);
            [question].into_iter().chain(std::mem::take(&mut memory.waiting)).collect()
        };
        self.fetch(&questions).await
    }

    fn check_block(&self, number: u64, timestamp: u64) -> Result<(), Error> {
        match self.head().is_seen_as(number, timestamp) {
            true => Ok(()),
            false => Err(RpcError::WrongBlock { node: "node".into() }.into()),
        }
    }
}

impl Memory {
    fn recall_or_queue(&mut self, question: &Question) -> Option<Option<Bytes>> {
        if self.asked.len() < MAX_ASKED {
            self.asked.insert(question.clone());
        }
        let answer = self.answers.get(question).cloned();
        if answer.is_none() {
            self.waiting.insert(question.clone());
        }
        answer
    }

    fn remember(&mut self, questions: &[Question], answers: Vec<Option<Bytes>>) {
        if self.answer_bytes > MAX_REMEMBERED_BYTES {
            (self.answers, self.answer_bytes) = Default::default();
        }
        for (question, answer) in questions.iter().zip(answers) {
            self.answer_bytes += question.data.len() + answer.as_ref().map_or(0, |data| data.len());
            self.waiting.remove(question);
            self.answers.insert(question.clone(), answer);
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

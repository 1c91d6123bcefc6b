//! Asks the agents in order until one gives sound evidence.

use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use tokio::time::{sleep, timeout};

use crate::agent::Agent;
use crate::failure::{AgentFailure, AgentFault};
use crate::read_error::ReadError;

/// An agent that is silent for this long may still answer, but the next is asked too.
const HEAD_START: Duration = Duration::from_secs(1);
const REPEATS: u32 = 5;
const PAUSE: Duration = Duration::from_secs(1);

pub(crate) struct Sound<T> {
    pub(crate) answer: T,
    /// The position of the agent that gave it.
    pub(crate) place: usize,
    /// Why the agents that were asked before it gave none.
    pub(crate) passed_over: Vec<AgentFailure>,
}

/// The first answer that `ask` accepts, going round the agents from the one at `first`.
pub(crate) async fn first_sound<'a, T, F>(
    agents: &'a [Agent],
    first: usize,
    ask: impl Fn(&'a Agent) -> F,
) -> Result<Sound<T>, ReadError>
where
    F: Future<Output = Result<T, AgentFailure>>,
{
    let places: Vec<_> = (0..agents.len()).map(|turn| (first + turn) % agents.len()).collect();
    let (mut asked, mut failures) = (FuturesUnordered::new(), vec![None; agents.len()]);
    let mut turns = 0..agents.len();
    loop {
        if let Some(turn) = turns.next() {
            let answer = ask(&agents[places[turn]]);
            asked.push(async move { (turn, answer.await) });
        }
        match timeout(HEAD_START, asked.next()).await {
            Ok(Some((turn, Ok(answer)))) => {
                let overtaken =
                    |other: usize| (other < turn).then(|| agents[places[other]].overtaken());
                let failures = failures.into_iter().enumerate();
                let passed_over =
                    failures.filter_map(|(other, failure)| failure.or(overtaken(other))).collect();
                return Ok(Sound { answer, place: places[turn], passed_over });
            }
            Ok(Some((turn, Err(failure)))) => failures[turn] = Some(failure),
            Ok(None) => break,
            Err(_) => {}
        }
    }
    let failures: Vec<AgentFailure> = failures.into_iter().flatten().collect();
    match failures.iter().any(|failure| failure.invalid_proof) {
        true => Err(ReadError::BadAnswer(failures)),
        false => Err(ReadError::NoAnswer(failures)),
    }
}

/// Repeats one step of a long read for a few seconds, so that the read outlasts a rate limit or,
/// once it `has_begun`, an agent's restart.
pub(crate) async fn patiently<T, F: Future<Output = Result<T, ReadError>>>(
    has_begun: bool,
    step: impl Fn() -> F,
) -> Result<T, ReadError> {
    let may_pass = |failure: &AgentFailure| match failure.reason {
        AgentFault::Busy => true,
        AgentFault::Unreachable => has_begun,
        _ => false,
    };
    for _ in 0..REPEATS {
        match step().await {
            Err(ReadError::NoAnswer(failures) | ReadError::BadAnswer(failures))
                if failures.iter().any(may_pass) => {}
            outcome => return outcome,
        }
        sleep(PAUSE).await;
    }
    step().await
}

//! Asks the agents in order until one gives sound evidence.

use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use porthole_proof::Evidence;
use tokio::time::timeout;

use crate::agent::Agent;
use crate::failure::AgentFailure;
use crate::read_error::ReadError;

/// An agent that is silent for this long may still answer, but the next is asked too.
const HEAD_START: Duration = Duration::from_secs(1);

/// The first evidence that `ask` accepts, and why the agents before it gave none.
pub(crate) async fn first_sound<'a, F>(
    agents: &'a [Agent],
    ask: impl Fn(&'a Agent) -> F,
) -> Result<(Evidence, Vec<AgentFailure>), ReadError>
where
    F: Future<Output = Result<Evidence, AgentFailure>>,
{
    let (mut asked, mut failures) = (FuturesUnordered::new(), vec![None; agents.len()]);
    let mut waiting = agents.iter().enumerate();
    loop {
        if let Some((place, agent)) = waiting.next() {
            let answer = ask(agent);
            asked.push(async move { (place, answer.await) });
        }
        match timeout(HEAD_START, asked.next()).await {
            Ok(Some((place, Ok(evidence)))) => {
                let passed_over = failures.into_iter().zip(agents).enumerate().filter_map(
                    |(other, (failure, agent))| {
                        failure.or((other < place).then(|| agent.overtaken()))
                    },
                );
                return Ok((evidence, passed_over.collect()));
            }
            Ok(Some((place, Err(failure)))) => failures[place] = Some(failure),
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

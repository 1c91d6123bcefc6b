//! Puts one call to several nodes: in turn, all at once, or until enough agree.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout_at};

use super::node::Node;
use super::retry::persistently;
use super::settings::Nodes;
use crate::Error;

/// How long the other nodes are waited for once enough have given a good answer.
const STRAGGLER_WAIT: Duration = Duration::from_millis(300);

pub(super) struct Pool {
    nodes: Vec<Arc<Node>>,
    pub(super) quorum: usize,
    /// The node that last did best.
    preferred: AtomicUsize,
}

impl Pool {
    pub(super) fn new(settings: &Nodes) -> Result<Self, Error> {
        settings.check().map_err(Error::Settings)?;
        let node = |entry| Node::new(entry, settings.chain_id).map(Arc::new);
        Ok(Self {
            nodes: settings.entries.iter().map(node).collect::<Result<_, _>>()?,
            quorum: settings.quorum.get().into(),
            preferred: AtomicUsize::default(),
        })
    }

    pub(super) fn prefer(&self, place: usize) {
        self.preferred.store(place, Ordering::Relaxed);
    }

    /// The first answer that is `from_right_block`, from the preferred node or the others in turn.
    pub(super) async fn any<T: DeserializeOwned>(
        &self,
        method: &'static str,
        params: &Value,
        from_right_block: &(impl Fn(&T) -> bool + Sync),
    ) -> Result<T, Error> {
        let attempt = || async {
            let (first, mut failure) = (self.preferred.load(Ordering::Relaxed), None);
            for place in (first..self.nodes.len()).chain(0..first) {
                match checked(&self.nodes[place], method, params, from_right_block).await {
                    Ok(answer) => {
                        self.prefer(place);
                        return Ok(answer);
                    }
                    Err(revert @ Error::Reverted(_)) => return Err(revert),
                    Err(error) => failure = Some(Error::most_telling(failure, error)),
                }
            }
            Err(self.shortfall(method, failure))
        };
        persistently(attempt, || self.pause_left()).await
    }

    /// As [`any`](Self::any), for an answer that a quorum of the nodes must give.
    pub(super) async fn agreed<T: DeserializeOwned + PartialEq>(
        &self,
        method: &'static str,
        params: &Value,
        from_right_block: &(impl Fn(&T) -> bool + Sync),
    ) -> Result<T, Error> {
        if self.quorum == 1 {
            return self.any(method, params, from_right_block).await;
        }
        let attempt = || async {
            let mut asked = FuturesUnordered::new();
            for node in &self.nodes {
                asked.push(checked(node, method, params, from_right_block));
            }
            let (mut votes, mut failure) = (Vec::new(), None);
            while let Some(answer) = asked.next().await {
                let vote = match answer {
                    Ok(answer) => Ok(answer),
                    Err(Error::Reverted(data)) => Err(data),
                    Err(error) => {
                        failure = Some(Error::most_telling(failure, error));
                        continue;
                    }
                };
                if votes.iter().filter(|earlier| **earlier == vote).count() + 1 == self.quorum {
                    return vote.map_err(Error::Reverted);
                }
                votes.push(vote);
            }
            Err(self.shortfall(method, failure))
        };
        persistently(attempt, || self.pause_left()).await
    }

    /// Asks every node at once, and gives the answers with the nodes' places. It fails unless
    /// `needed` nodes answer, and waits only briefly for the rest once `are_enough` says so.
    pub(super) async fn all<T: DeserializeOwned + Send + 'static>(
        &self,
        method: &'static str,
        params: &Value,
        needed: usize,
        are_enough: impl Fn(&[(usize, T)]) -> bool + Sync,
    ) -> Result<Vec<(usize, T)>, Error> {
        let attempt = || async {
            let mut asked = JoinSet::new();
            for (place, node) in self.nodes.iter().enumerate() {
                let (node, params) = (node.clone(), params.clone());
                asked.spawn(async move { (place, node.request(method, &params).await) });
            }
            let (mut answers, mut failure, mut deadline) = (Vec::new(), None, None);
            loop {
                let next = match deadline {
                    Some(deadline) => timeout_at(deadline, asked.join_next()).await.unwrap_or(None),
                    None => asked.join_next().await,
                };
                match next {
                    Some(Ok((place, Ok(answer)))) => {
                        answers.push((place, answer));
                        if are_enough(&answers) {
                            deadline.get_or_insert(Instant::now() + STRAGGLER_WAIT);
                        }
                    }
                    Some(Ok((_, Err(error)))) => {
                        failure = Some(Error::most_telling(failure, error))
                    }
                    Some(Err(_)) | None => break,
                }
            }
            // A slow node should still get a transaction, and keep its connection for next time.
            asked.detach_all();
            match failure {
                _ if answers.len() >= needed => Ok(answers),
                Some(failure) if needed == 1 => Err(failure),
                failure => Err(self.shortfall(method, failure)),
            }
        };
        persistently(attempt, || self.pause_left()).await
    }

    fn shortfall(&self, subject: &'static str, failure: Option<Error>) -> Error {
        match failure {
            Some(failure) if self.quorum == 1 => failure,
            _ => Error::NoQuorum { quorum: self.quorum, subject, failure: failure.map(Box::new) },
        }
    }

    /// Until some node is willing again.
    fn pause_left(&self) -> Duration {
        self.nodes.iter().map(|node| node.pace.pause_left()).min().unwrap_or_default()
    }
}

async fn checked<T: DeserializeOwned>(
    node: &Node,
    method: &'static str,
    params: &Value,
    from_right_block: &(impl Fn(&T) -> bool + Sync),
) -> Result<T, Error> {
    let answer = node.request(method, params).await?;
    match from_right_block(&answer) {
        true => Ok(answer),
        false => Err(Error::WrongBlock { node: node.endpoint.to_string() }),
    }
}

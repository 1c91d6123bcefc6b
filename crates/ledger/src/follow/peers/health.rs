//! Combines what each peer last said into one status.

use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use tokio::sync::watch;

use super::fault::FaultKind;
use crate::follow::status::{Fault, Reporter, Status, Tip};

/// One peer's answer about its height.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) height: u64,
    /// Just before the question.
    pub(super) at: SystemTime,
    /// How many blocks had been received by then, from any peer.
    pub(super) taken: u64,
}

pub(super) struct Health {
    state: Mutex<State>,
    /// The most that any peer has reported, reachable now or not.
    highest: watch::Sender<u64>,
}

struct State {
    peers: Vec<Word>,
    stream_fault: Option<Fault<Cause>>,
    reporter: Reporter<Cause>,
}

/// What was last heard from a peer.
#[derive(Clone)]
enum Word {
    NoneYet,
    Height(Reading),
    Fault(Fault<FaultKind>),
}

#[derive(Clone, PartialEq)]
enum Cause {
    /// Each peer's fault, in the order of the peers.
    Peers(Vec<FaultKind>),
    Behind,
}

impl Health {
    pub(super) fn new(peers: usize, status: watch::Sender<Status>) -> Self {
        let (peers, reporter) = (vec![Word::NoneYet; peers], Reporter::new(status));
        let state = Mutex::new(State { peers, stream_fault: None, reporter });
        Self { state, highest: watch::Sender::new(0) }
    }

    pub(super) fn report(&self, peer: usize, reading: Reading) {
        self.update(|state| {
            self.highest.send_modify(|highest| *highest = reading.height.max(*highest));
            state.peers[peer] = Word::Height(reading);
        });
    }

    pub(super) fn report_fault(&self, peer: usize, fault: Fault<FaultKind>) {
        self.update(|state| {
            // A spare peer that is down does not show in the status, but is worth knowing of.
            let is_news = state.peers[peer].fault().is_none_or(|last| last.cause != fault.cause);
            if state.peers.len() > 1 && is_news {
                tracing::warn!("{}", fault.message);
            }
            state.peers[peer] = Word::Fault(fault);
        });
    }

    /// Why each peer that was tried does not stream blocks. With none, the stream is open.
    pub(super) fn set_stream_faults(&self, faults: &[&Fault<FaultKind>]) {
        self.update(|state| state.stream_fault = (!faults.is_empty()).then(|| combine(faults)));
    }

    /// Waits until some peer has said that it holds this block.
    pub(super) async fn wait_for_block(&self, number: u64) {
        _ = self.highest.subscribe().wait_for(|&height| height > number).await;
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut state);
        let mut fault = state.stream_fault.clone();
        if !state.peers.iter().any(|word| matches!(word, Word::NoneYet)) {
            match state.tip(*self.highest.borrow()) {
                Ok(tip) => state.reporter.set_tip(tip),
                Err(no_tip) => fault = fault.or(Some(no_tip)),
            }
        }
        state.reporter.set_fault(fault);
    }
}

impl State {
    /// The highest height at the earliest time, so that a peer that lags but answers quickly cannot
    /// make an old height look current. It holds only once every peer has been heard from.
    fn tip(&self, highest: u64) -> Result<Tip, Fault<Cause>> {
        let readings = self.peers.iter().filter_map(Word::reading);
        let earliest = readings.clone().min_by_key(|reading| reading.at);
        let height = readings.map(|reading| reading.height).max();
        let (Some(earliest), Some(height)) = (earliest, height) else {
            return Err(combine(&self.peers.iter().filter_map(Word::fault).collect::<Vec<_>>()));
        };
        let known = highest.max(earliest.taken);
        if height < known {
            let message =
                format!("the peers that answer are behind, at height {height} of at least {known}");
            return Err(Fault { cause: Cause::Behind, message });
        }
        Ok(Tip { height, at: earliest.at })
    }
}

impl Word {
    fn reading(&self) -> Option<&Reading> {
        if let Self::Height(reading) = self { Some(reading) } else { None }
    }

    fn fault(&self) -> Option<&Fault<FaultKind>> {
        if let Self::Fault(fault) = self { Some(fault) } else { None }
    }
}

fn combine(faults: &[&Fault<FaultKind>]) -> Fault<Cause> {
    let cause = Cause::Peers(faults.iter().map(|fault| fault.cause).collect());
    Fault { cause, message: join_messages(faults) }
}

pub(super) fn join_messages(faults: &[&Fault<FaultKind>]) -> String {
    faults.iter().map(|fault| &*fault.message).collect::<Vec<_>>().join("; and ")
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;
    use crate::follow::peers::fault::PeerFault;

    fn reading(height: u64, second: u64, taken: u64) -> Reading {
        Reading { height, at: UNIX_EPOCH + Duration::from_secs(second), taken }
    }

    fn tip(status: &watch::Receiver<Status>) -> Option<(u64, u64)> {
        let tip = status.borrow().tip?;
        Some((tip.height, tip.at.duration_since(UNIX_EPOCH).unwrap().as_secs()))
    }

    #[test]
    fn a_lagging_peer_never_freshens_the_tip() {
        let (sender, status) = watch::channel(Status::default());
        let health = Health::new(2, sender);
        health.report(0, reading(10, 1, 0));
        assert_eq!(tip(&status), None);
        health.report(1, reading(20, 2, 0));
        assert_eq!(tip(&status), Some((20, 1)));
        health.report(0, reading(10, 9, 0));
        assert_eq!(tip(&status), Some((20, 2)));

        health.report_fault(1, PeerFault::Timeout.of_peer("peer"));
        health.report(0, reading(19, 30, 0));
        assert_eq!(tip(&status), Some((20, 2)));
        assert!(status.borrow().fault.as_ref().unwrap().contains("19 of at least 20"));

        health.report(0, reading(20, 40, 0));
        assert_eq!(tip(&status), Some((20, 40)));
        assert_eq!(status.borrow().fault, None);
    }

    #[test]
    fn a_height_below_the_blocks_already_taken_is_no_tip() {
        let (sender, status) = watch::channel(Status::default());
        let health = Health::new(1, sender);
        health.report(0, reading(10, 1, 11));
        assert_eq!(tip(&status), None);
    }
}

//! Combines what each peer last said into one status.

use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use tokio::sync::watch;

use crate::follow::{Status, Tip, set_fault};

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
    status: watch::Sender<Status>,
    /// The most that any peer has reported, reachable now or not.
    highest: watch::Sender<u64>,
}

struct State {
    /// `None` until a peer's first answer or failure.
    peers: Vec<Option<Result<Reading, String>>>,
    stream_fault: Option<String>,
}

impl Health {
    pub(super) fn new(peers: usize, status: watch::Sender<Status>) -> Self {
        let state = Mutex::new(State { peers: vec![None; peers], stream_fault: None });
        Self { state, status, highest: watch::Sender::new(0) }
    }

    pub(super) fn report(&self, peer: usize, reading: Reading) {
        self.update(|state| {
            self.highest.send_modify(|highest| *highest = reading.height.max(*highest));
            state.peers[peer] = Some(Ok(reading));
        });
    }

    pub(super) fn report_fault(&self, peer: usize, fault: String) {
        self.update(|state| {
            // A spare peer that is down does not show in the status, but is worth knowing of.
            if state.peers.len() > 1 && !matches!(state.peers[peer], Some(Err(_))) {
                tracing::warn!("{fault}");
            }
            state.peers[peer] = Some(Err(fault));
        });
    }

    pub(super) fn set_stream_fault(&self, fault: Option<String>) {
        self.update(|state| state.stream_fault = fault);
    }

    /// Waits until some peer has said that it holds this block.
    pub(super) async fn wait_for_block(&self, number: u64) {
        _ = self.highest.subscribe().wait_for(|&height| height > number).await;
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut state);
        let tip = state.tip(*self.highest.borrow());
        if let Ok(Some(tip)) = tip {
            self.status.send_modify(|status| status.tip = Some(tip));
        }
        set_fault(&self.status, state.stream_fault.clone().or(tip.err()));
    }
}

impl State {
    /// The highest height at the earliest time, so that a peer that lags but answers quickly cannot
    /// make an old height look current. There is none until every peer has been heard from.
    fn tip(&self, highest: u64) -> Result<Option<Tip>, String> {
        let answers: Option<Vec<_>> = self.peers.iter().map(Option::as_ref).collect();
        let Some(answers) = answers else { return Ok(None) };
        let readings = answers.iter().copied().flatten();
        let earliest = readings.clone().min_by_key(|reading| reading.at);
        let height = readings.map(|reading| reading.height).max();
        let (Some(earliest), Some(height)) = (earliest, height) else {
            let faults: Vec<_> =
                answers.iter().filter_map(|&answer| answer.clone().err()).collect();
            return Err(faults.join("; and "));
        };
        let known = highest.max(earliest.taken);
        if height < known {
            return Err(format!(
                "the peers that answer are behind, at height {height} of at least {known}"
            ));
        }
        Ok(Some(Tip { height, at: earliest.at }))
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;

    fn reading(height: u64, second: u64, taken: u64) -> Reading {
        Reading { height, at: UNIX_EPOCH + Duration::from_secs(second), taken }
    }

    fn tip(health: &Health) -> Option<(u64, u64)> {
        let tip = health.status.borrow().tip?;
        Some((tip.height, tip.at.duration_since(UNIX_EPOCH).unwrap().as_secs()))
    }

    #[test]
    fn a_lagging_peer_never_freshens_the_tip() {
        let health = Health::new(2, watch::Sender::default());
        health.report(0, reading(10, 1, 0));
        assert_eq!(tip(&health), None);
        health.report(1, reading(20, 2, 0));
        assert_eq!(tip(&health), Some((20, 1)));
        health.report(0, reading(10, 9, 0));
        assert_eq!(tip(&health), Some((20, 2)));

        health.report_fault(1, "down".into());
        health.report(0, reading(19, 30, 0));
        assert_eq!(tip(&health), Some((20, 2)));
        assert!(health.status.borrow().fault.as_ref().unwrap().contains("19 of at least 20"));

        health.report(0, reading(20, 40, 0));
        assert_eq!(tip(&health), Some((20, 40)));
        assert_eq!(health.status.borrow().fault, None);
    }

    #[test]
    fn a_height_below_the_blocks_already_taken_is_no_tip() {
        let health = Health::new(1, watch::Sender::default());
        health.report(0, reading(10, 1, 11));
        assert_eq!(tip(&health), None);
    }
}

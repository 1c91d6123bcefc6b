//! Following, as an agent does it. Tests wait for events, never for lengths of time.

mod certificates;
mod files;
mod heights;
mod peers;
mod refusals;
mod settings;

use std::path::Path;
use std::time::{Duration, SystemTime};

use porthole_ledger::{Block, Error, Files, Follower, Position, Source, SourceConfig, Status, Tip};
use porthole_proof::LedgerId;

/// Only turns a hang into a failure.
const DEADLINE: Duration = Duration::from_secs(180);

fn source_beside(file: &Path, toml: &str) -> Result<Source, Error> {
    #[derive(serde::Deserialize)]
    struct Settings {
        ledger: SourceConfig,
    }
    Source::new(&toml::from_str::<Settings>(toml).unwrap().ledger, file)
}

fn source(toml: &str) -> Source {
    source_beside(Path::new("agent.toml"), toml).unwrap()
}

/// A ledger as read from files, to compare with what following gives.
struct Expected {
    ledger: LedgerId,
    blocks: Vec<Block>,
}

impl Expected {
    fn of(path: &Path) -> Self {
        let files = Files::open(path).unwrap();
        Self { ledger: files.ledger().clone(), blocks: files.map(Result::unwrap).collect() }
    }

    fn follow(&self, toml: &str, next: usize) -> Follower {
        let previous_hash = next.checked_sub(1).map(|last| self.blocks[last].hash);
        source(toml).follow(self.ledger.clone(), Position::at(next as u64, previous_hash))
    }

    async fn receive(&self, follower: &mut Follower, numbers: std::ops::Range<usize>) {
        for expected in &self.blocks[numbers] {
            let block = in_time(follower.blocks.recv()).await.unwrap().unwrap();
            assert!(block == *expected, "got block {} for {}", block.number, expected.number);
        }
    }
}

async fn in_time<T>(event: impl Future<Output = T>) -> T {
    tokio::time::timeout(DEADLINE, event).await.expect("the event never came")
}

async fn status_when(follower: &mut Follower, ready: impl FnMut(&Status) -> bool) -> Status {
    let mut status = follower.status.clone();
    let reached = tokio::time::timeout(DEADLINE, status.wait_for(ready)).await;
    let reached = reached.ok().and_then(Result::ok).map(|status| status.clone());
    reached.unwrap_or_else(|| panic!("stuck at {:?}", *follower.status.borrow()))
}

/// A tip that was asked for after this call, while nothing was wrong.
async fn fresh_tip(follower: &mut Follower) -> Tip {
    let now = SystemTime::now();
    let fresh =
        |status: &Status| status.fault.is_none() && status.tip.is_some_and(|tip| tip.at > now);
    status_when(follower, fresh).await.tip.unwrap()
}

async fn fault_with(follower: &mut Follower, part: &str) -> Status {
    status_when(follower, |status| status.fault.as_ref().is_some_and(|text| text.contains(part)))
        .await
}

async fn final_error(follower: &mut Follower) -> Error {
    let error =
        in_time(follower.blocks.recv()).await.unwrap().map(|block| block.number).unwrap_err();
    assert!(in_time(follower.blocks.recv()).await.is_none());
    assert_eq!(follower.status.borrow().fault, Some(error.to_string()));
    error
}

//! A client that reads throughout, and checks each answer against the truth.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use porthole_board::BoardKind;
use porthole_client::{Client, Policy, ReadError};
use porthole_scenarios::JsonLedger;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use tokio::sync::Mutex;

pub(crate) const KEYS: u32 = 500;

pub(crate) struct Reader {
    client: Client,
    policies: Vec<Policy>,
    ledger: Arc<Mutex<JsonLedger>>,
    rng: StdRng,
    pub(crate) checked: u64,
    pub(crate) declined: u64,
}

impl Reader {
    pub(crate) fn new(
        client: Client,
        kind: BoardKind,
        ledger: Arc<Mutex<JsonLedger>>,
        seed: u64,
    ) -> Self {
        let mut policies = vec![Policy::default(), Policy::default().unfinalized()];
        if kind == BoardKind::Joint {
            policies.extend([Policy::default().collusion(1), Policy::default().live()]);
        }
        Self {
            client,
            policies,
            ledger,
            rng: StdRng::seed_from_u64(!seed),
            checked: 0,
            declined: 0,
        }
    }

    pub(crate) async fn read_for_ever(&mut self) -> Result<()> {
        loop {
            let key = format!("acct-{}", self.rng.gen_range(0..KEYS));
            let policy = &self.policies[self.rng.gen_range(0..self.policies.len())];
            match self.client.read(&JsonLedger::address(&key).into(), policy).await {
                Ok(answer) => {
                    let (ledger, height) = (self.ledger.lock().await, answer.view.height);
                    let (given, truth) =
                        (answer.fact().map(|fact| &*fact.value), ledger.value_at(&key, height));
                    ensure!(
                        given == truth.map(str::as_bytes),
                        "{key} at height {height} is {truth:?}, not {given:?}"
                    );
                    let unsound = answer.passed_over.iter().find(|failure| failure.invalid_proof);
                    ensure!(unsound.is_none(), "{unsound:?}");
                    self.checked += 1;
                }
                Err(ReadError::NoView { .. } | ReadError::NoAnswer(_) | ReadError::Ethereum(_)) => {
                    self.declined += 1
                }
                Err(error) => bail!("reading {key}: {error}"),
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }
}

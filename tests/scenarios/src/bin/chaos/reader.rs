//! A client that reads throughout, and checks each answer against the truth.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use porthole_client::{Client, Error, Policy};
use porthole_scenarios::JsonLedger;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use tokio::sync::Mutex;

pub(crate) const KEYS: u32 = 500;

pub(crate) struct Reader {
    client: Client,
    ledger: Arc<Mutex<JsonLedger>>,
    rng: StdRng,
    pub(crate) checked: u64,
    pub(crate) declined: u64,
}

impl Reader {
    pub(crate) fn new(client: Client, ledger: Arc<Mutex<JsonLedger>>, seed: u64) -> Self {
        Self { client, ledger, rng: StdRng::seed_from_u64(!seed), checked: 0, declined: 0 }
    }

    pub(crate) async fn read_for_ever(&mut self) -> Result<()> {
        loop {
            let key = format!("acct-{}", self.rng.gen_range(0..KEYS));
            let policy =
                if self.rng.r#gen() { Policy::default() } else { Policy::default().unfinalized() };
            match self.client.get(&JsonLedger::address(&key), &policy).await {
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
                Err(Error::NoView(_) | Error::NoAnswer(_) | Error::Ethereum(_)) => {
                    self.declined += 1
                }
                Err(error) => bail!("reading {key}: {error}"),
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }
}

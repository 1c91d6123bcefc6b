//! Proofs of one key: their size, and the time to make and check them.

use std::time::Instant;

use anyhow::{Result, bail, ensure};
use porthole_proof::{Address, Evidence, Query};
use porthole_store::Store;
use serde_json::{Value, json};

use super::ledger::{Ledger, NAMESPACE, key};

const PROOFS: u64 = 2000;
/// A name, what follows an account's key, and the rows expected. An absent key is between two accounts.
pub(crate) const CASES: [(&str, &str, usize); 2] = [("present", "", 1), ("absent", "-closed", 0)];

pub(crate) fn measure(store: &Store, ledger: &Ledger) -> Result<Vec<Value>> {
    let (height, mut lines) = (ledger.height(), Vec::new());
    let digest = store.digest(height)?;
    for (row, suffix, expected_rows) in CASES {
        let (mut proving, mut verifying, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
        for account in accounts(ledger.keys, PROOFS) {
            let query = Query::from(Address::state(NAMESPACE, key(account) + suffix));
            let started = Instant::now();
            let answer = store.answer(height, &query)?;
            let proven = Instant::now();
            let rows = answer.verify(&query, &digest)?;
            verifying.push(proven.elapsed().as_secs_f64() * 1e6);
            proving.push((proven - started).as_secs_f64() * 1e6);

            ensure!(rows.len() == expected_rows, "a wrong answer for {query}");
            let Evidence::Ordered(proof) = answer else { bail!("a proof of another scheme") };
            let values: usize = rows.iter().map(|row| row.fact.value.len()).sum();
            sizes.push((proof.tree().len() - values) as f64);
        }
        lines.push(json!({
            "row": row,
            "keys": ledger.keys,
            "prove_us": percentile(&mut proving, 50),
            "verify_us": percentile(&mut verifying, 50),
            "median_bytes": percentile(&mut sizes, 50),
            "largest_bytes": percentile(&mut sizes, 100),
        }));
    }
    Ok(lines)
}

/// So many accounts from all over the ledger. A prime step favours no last digits.
pub(crate) fn accounts(keys: u64, count: u64) -> impl Iterator<Item = u64> {
    (0..count).map(move |index| index * 2_654_435_761 % keys)
}

pub(crate) fn percentile(samples: &mut [f64], percent: usize) -> f64 {
    *samples.select_nth_unstable_by((samples.len() - 1) * percent / 100, f64::total_cmp).1
}

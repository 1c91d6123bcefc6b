//! The ledger's half of `agent check`.

use std::time::{Duration, SystemTime};

use anyhow::ensure;

use crate::Config;
use crate::check::{Outcome, Verdict};

const EXPIRY_WARNING: Duration = Duration::from_secs(30 * 24 * 3600);

pub(crate) async fn ledger(config: &Config) -> Outcome {
    let source = config.source()?;
    let (probe, pinned) = (source.probe().await?, config.trust.parameters.ledger());
    ensure!(probe.ledger == *pinned, "this is {}, but the board is for {pinned}", probe.ledger);
    let detail = format!("{pinned}, at height {}", probe.height);
    if !source.knows_currency() {
        let advice = "without `current_file` or `assume_current`, this member never says that a view is current";
        return Ok((Verdict::Warning, format!("{detail}; {advice}")));
    }
    Ok(
        match source
            .certificate_expiry()
            .filter(|&expiry| expiry < SystemTime::now() + EXPIRY_WARNING)
        {
            Some(expiry) => {
                let expiry = humantime::format_rfc3339_seconds(expiry.max(SystemTime::UNIX_EPOCH));
                (Verdict::Warning, format!("{detail}; the certificate expires at {expiry}"))
            }
            None => (Verdict::Ok, detail),
        },
    )
}

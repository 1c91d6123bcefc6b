//! The ledger's half of `agent check`.

use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use porthole_ledger::{Error, Position, Source};
use porthole_proof::LedgerKind;
use porthole_store::{Inspection, Store};

use crate::Config;
use crate::finding::{Outcome, Verdict};

const EXPIRY_WARNING: Duration = Duration::from_secs(30 * 24 * 3600);

/// `late_start` is where an agent that started from a snapshot, or is about to, will go on from.
pub(crate) async fn ledger(config: &Config, late_start: Option<Position>) -> Outcome {
    let (source, pinned) = (config.source()?, config.trust.parameters.ledger());
    let mut notes = Vec::new();
    let probe = match late_start {
        Some(position) => source.probe_after(pinned, position).await,
        None => source.probe().await,
    };
    let height = match probe {
        Ok(probe) => {
            let found = probe.ledger;
            ensure!(found == *pinned, "this is {found}, but the board is for {pinned}");
            probe.height
        }
        Err(Error::Snapshot { origin, channel, first_block, height }) => {
            ensure!(
                pinned.kind == LedgerKind::Fabric(channel.clone()),
                "this is the channel {channel:?}, but the board is for {pinned}"
            );
            match late_start.map(Position::next) {
                Some(next) => ensure!(
                    next >= first_block,
                    "{origin} joined from a snapshot, and its first block is {first_block}, but \
                     the store needs block {next} next; start from that peer's own snapshot"
                ),
                None => notes.push(snapshot_note(config, &origin, first_block)?),
            }
            height
        }
        Err(error) => return Err(error.into()),
    };
    notes.extend(source_note(&source));
    let verdict = if notes.is_empty() { Verdict::Ok } else { Verdict::Warning };
    notes.insert(0, format!("{pinned}, at height {height}"));
    Ok((verdict, notes.join("; ")))
}

/// A peer that joined from a snapshot will do for a store that has every block before its first.
fn snapshot_note(config: &Config, peer: &str, first_block: u64) -> Result<String> {
    let joined = format!("{peer} joined from a snapshot, and its first block is {first_block}");
    let inspection = Store::inspect(&config.settings.store, &config.trust.parameters)
        .with_context(|| format!("{joined}, so the store must hold the earlier ones"))?;
    let store = match inspection {
        Inspection::InUse => "The store is in use, so its height was not compared with that".into(),
        Inspection::Holds { height } if height >= first_block => {
            format!("The store is at height {height}, so this peer can serve it")
        }
        Inspection::Holds { height } => bail!(
            "{joined}, but the store needs block {height} next; add a peer that joined from the \
             genesis block"
        ),
        Inspection::Absent => bail!(
            "{joined}, but a new store needs block 0; add a peer that joined from the genesis \
             block or, on the ordered scheme, set [snapshot]"
        ),
    };
    Ok(format!("{joined}. {store}. A lost store could not be rebuilt from this peer's blocks"))
}

fn source_note(source: &Source) -> Option<String> {
    if !source.knows_currency() {
        let advice = "without `current_file` or `assume_current`, this member never says that a \
                      view is current";
        return Some(advice.into());
    }
    let soon = SystemTime::now() + EXPIRY_WARNING;
    let expiry = source.certificate_expiry().filter(|&expiry| expiry < soon)?;
    let expiry = humantime::format_rfc3339_seconds(expiry.max(SystemTime::UNIX_EPOCH));
    Some(format!("the certificate expires at {expiry}"))
}

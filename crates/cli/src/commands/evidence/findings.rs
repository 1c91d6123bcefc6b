//! What a checked file of evidence shows: who stands by which digest at each height.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;

use porthole_board::Account;
use porthole_board::chained::{Attestation, rolling_hash};
use porthole_client::trust::Trust;
use porthole_proof::Hash;
use serde::Serialize;

use super::file::{EvidenceFile, Signed};
use crate::output;

/// How far back an attestation's chain is followed. An export has no longer one.
const MAX_CHAIN: usize = 64;

#[derive(Serialize)]
pub(super) struct Findings {
    status: &'static str,
    signatures: usize,
    heights: Vec<AtHeight>,
}

#[derive(Serialize)]
struct AtHeight {
    height: u64,
    /// Whether digests differ. A ledger that had not reached a height may reach it later.
    conflict: bool,
    claims: Vec<Claim>,
}

#[derive(Serialize)]
struct Claim {
    /// `None` says that the ledger had no such height.
    digest: Option<Hash>,
    /// Pinned names, or else addresses.
    members: Vec<String>,
}

impl Findings {
    pub(super) fn of(file: &EvidenceFile, trust: &Trust) -> Self {
        let mut claims = BTreeMap::<u64, BTreeMap<Option<Hash>, BTreeSet<Account>>>::new();
        let chained = chained_views(file);
        for entry in &file.entries {
            let mut note = |height, digest| {
                claims.entry(height).or_default().entry(digest).or_default().insert(entry.signer);
            };
            match entry.signed {
                Signed::Attestation(signed) => {
                    note(signed.height, Some(signed.digest));
                    // Only one that chains on the board's own history endorses that.
                    let first = chained.get(&signed.basis).filter(|_| is_chained(&signed));
                    let earlier = std::iter::successors(first, |view| chained.get(&view.basis));
                    earlier.take(MAX_CHAIN).for_each(|view| note(view.height, Some(view.digest)));
                }
                Signed::ConflictReport(report) => note(report.height, report.own_digest),
                Signed::Statement(signed) => note(signed.view.height, Some(signed.view.digest)),
                Signed::JointConflictReport(report) => note(report.view.height, report.own_digest),
            }
        }
        let claim = |(digest, keys): (Option<Hash>, BTreeSet<Account>)| {
            let mut members = Vec::from_iter(keys.into_iter().map(|key| trust.name_of(key)));
            members.sort();
            Claim { digest, members }
        };
        let heights = claims.into_iter().map(|(height, claims)| AtHeight {
            height,
            conflict: claims.keys().flatten().count() > 1,
            claims: claims.into_iter().map(claim).collect(),
        });
        Self { status: "valid", signatures: file.entries.len(), heights: heights.collect() }
    }

    pub(super) fn print(&self) -> io::Result<()> {
        output::line(format_args!("all {} signatures hold", self.signatures))?;
        for AtHeight { height, conflict, claims } in &self.heights {
            let verdict = if *conflict { ", where at most one digest is true" } else { "" };
            output::line(format_args!("\nat height {height}{verdict}:"))?;
            for Claim { digest, members } in claims {
                let claim = digest.map_or(
                    "that its ledger had not reached this height when it objected".into(),
                    |it| format!("digest {it}"),
                );
                output::line(format_args!("  {} signed {claim}", members.join(", ")))?;
            }
        }
        Ok(())
    }
}

/// The views that attestations describe, by the rolling hash that follows from each.
fn chained_views(file: &EvidenceFile) -> HashMap<Hash, Attestation> {
    let attestations = file.entries.iter().filter_map(|entry| match entry.signed {
        Signed::Attestation(signed) if is_chained(&signed) => Some((signed.rolling_hash, signed)),
        _ => None,
    });
    attestations.collect()
}

fn is_chained(signed: &Attestation) -> bool {
    signed.rolling_hash == rolling_hash(signed.basis, signed.height, signed.digest)
}

//! The file of evidence, and the check of its signatures.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use porthole_board::{Account, Signature, account, chained, joint};
use porthole_client::trust::Trust;
use porthole_files::{excerpt, read_text};
use porthole_proof::Hash;
use serde::{Deserialize, Serialize};

use crate::exit::NotAProof;

const FORMAT: u32 = 1;
const MAX_BYTES: usize = 16 << 20;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct EvidenceFile {
    format: u32,
    chain_id: u64,
    #[serde(with = "account")]
    board: Account,
    pub(super) entries: Vec<Entry>,
}

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    #[serde(with = "account")]
    pub(super) signer: Account,
    pub(super) signed: Signed,
    #[serde(rename = "signature_hex")]
    signature: Signature,
}

/// The first two are signed for a chained board, and the others for a joint one.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Signed {
    Attestation(chained::Attestation),
    ConflictReport(chained::ConflictReport),
    Statement(joint::Statement),
    JointConflictReport(joint::ConflictReport),
}

impl EvidenceFile {
    pub(super) fn new(trust: &Trust) -> Self {
        Self { format: FORMAT, chain_id: trust.chain_id, board: trust.board, entries: Vec::new() }
    }

    /// Every signature in it is then known to be its signer's, for the trust file's board.
    pub(super) fn read(path: &Path, trust: &Trust) -> Result<Self> {
        path.metadata().with_context(|| path.display().to_string())?;
        let text = read_text(path, MAX_BYTES).map_err(NotAProof::of)?;
        let file: Self =
            serde_json::from_str(&text).map_err(|error| NotAProof(excerpt(&error.to_string())))?;
        ensure!(
            file.format == FORMAT,
            NotAProof(format!("it has format {}, and not {FORMAT}", file.format))
        );
        let is_same = (file.chain_id, file.board) == (trust.chain_id, trust.board);
        ensure!(
            is_same,
            NotAProof(format!("it is about board {} on chain {}", file.board, file.chain_id))
        );
        for (number, Entry { signer, signed, signature }) in (1..).zip(&file.entries) {
            let is_sound = file.signer(*signed, *signature) == Some(*signer);
            ensure!(is_sound, NotAProof(format!("entry {number} was not signed by {signer}")));
        }
        Ok(file)
    }

    /// Leaves it out unless one of `members` signed it, and returns which.
    pub(super) fn add(
        &mut self,
        signed: Signed,
        signature: Signature,
        members: &[Account],
    ) -> Option<Account> {
        let signer = self.signer(signed, signature).filter(|signer| members.contains(signer))?;
        let entry = Entry { signer, signed, signature };
        if !self.entries.contains(&entry) {
            self.entries.push(entry);
        }
        Some(signer)
    }

    fn signer(&self, signed: Signed, signature: Signature) -> Option<Account> {
        let (chain_id, board) = (self.chain_id, self.board);
        let (chained, joint) =
            (chained::Domain { chain_id, board }, joint::Domain { chain_id, board });
        // A zero stands for "no such height" in what is signed, so it would put words in a member's mouth.
        let own_digest = match signed {
            Signed::ConflictReport(report) => report.own_digest,
            Signed::JointConflictReport(report) => report.own_digest,
            Signed::Attestation(_) | Signed::Statement(_) => None,
        };
        if own_digest == Some(Hash::default()) {
            return None;
        }
        signature.signer(&match signed {
            Signed::Attestation(it) => chained.signing_hash(&chained::Statement::Attestation(it)),
            Signed::ConflictReport(it) => chained.signing_hash(&chained::Statement::Conflict(it)),
            Signed::Statement(it) => joint.statement_hash(it),
            Signed::JointConflictReport(it) => joint.report_hash(&it),
        })
    }
}

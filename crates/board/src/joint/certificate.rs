//! Statements on one view: as they travel, and once their signers are known.

use std::collections::BTreeMap;

use porthole_net::Account;
use serde::{Deserialize, Serialize};

use super::bindings::abi;
use super::model::{JointView, Record};
use super::statements::{Domain, Statement};
use crate::{Call, Signature};

/// The most members that a committee has.
pub const MAX_SIGNERS: usize = 64;
/// On the chain, a statement is its time and then its signature in the form of EIP-2098.
const PACKED_BYTES: usize = 8 + 64;

/// One member's part of a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Vouch {
    /// The latest time at which its ledger was no higher than the view, or zero.
    pub current_at: u64,
    /// Its signature of the statement.
    #[serde(rename = "signature_hex")]
    pub signature: Signature,
}

/// Statements on one view. It shows nothing until it is [opened](Self::open).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    /// The view.
    pub view: JointView,
    /// In any order.
    pub statements: Vec<Vouch>,
}

/// Why a certificate cannot be opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum BadCertificate {
    #[error("the certificate has more than {MAX_SIGNERS} statements")]
    TooLong,
    #[error("the certificate has a signature that no key made")]
    Signature,
}

impl Certificate {
    /// Works out who signed. A statement that was altered gives a key that nobody holds, so **count
    /// only keys that you know.**
    pub fn open(&self, domain: Domain) -> Result<Certified, BadCertificate> {
        if self.statements.len() > MAX_SIGNERS {
            return Err(BadCertificate::TooLong);
        }
        let mut certified = Certified::new(self.view);
        for &vouch in &self.statements {
            let statement = Statement { view: self.view, current_at: vouch.current_at };
            let signer = vouch.signature.signer(&domain.statement_hash(statement));
            certified.add(signer.ok_or(BadCertificate::Signature)?, vouch);
        }
        Ok(certified)
    }

    pub(super) fn from_packed(view: JointView, packed: &[u8]) -> Option<Self> {
        let (entries, []) = packed.as_chunks::<PACKED_BYTES>() else { return None };
        let vouch = |entry: &[u8; PACKED_BYTES]| {
            let (time, signature) = (entry.first_chunk()?, entry.last_chunk()?);
            let signature = Signature::from_compact(signature);
            Some(Vouch { current_at: u64::from_be_bytes(*time), signature })
        };
        Some(Self { view, statements: entries.iter().map(vouch).collect::<Option<_>>()? })
    }
}

/// Statements on one view, by their signers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certified {
    /// The view.
    pub view: JointView,
    /// The freshest statement of each key.
    pub by_key: BTreeMap<Account, Vouch>,
}

impl Certified {
    /// With no statements yet.
    pub fn new(view: JointView) -> Self {
        Self { view, by_key: BTreeMap::new() }
    }

    /// Keeps the fresher of this and any other statement by `key`.
    pub fn add(&mut self, key: Account, vouch: Vouch) {
        let held = self.by_key.entry(key).or_insert(vouch);
        if vouch.current_at > held.current_at {
            *held = vouch;
        }
    }

    /// Takes in another's statements, if they are on the same view.
    pub fn merge(&mut self, other: &Self) {
        if other.view == self.view {
            other.by_key.iter().for_each(|(&key, &vouch)| self.add(key, vouch));
        }
    }

    /// The earliest time that a signer gave.
    pub fn current_at(&self) -> u64 {
        self.by_key.values().map(|vouch| vouch.current_at).min().unwrap_or(0)
    }

    /// Whether it shows all that `record` says.
    pub fn backs(&self, record: &Record) -> bool {
        let is_as_fresh =
            |key| self.by_key.get(key).is_some_and(|vouch| vouch.current_at >= record.current_at);
        self.view == record.view && record.signers.iter().all(is_as_fresh)
    }

    /// As it travels.
    pub fn certificate(&self) -> Certificate {
        Certificate { view: self.view, statements: self.by_key.values().copied().collect() }
    }

    /// The call that publishes the statements of those in the epoch's `roster`. Anyone may send it.
    pub fn call(&self, board: Account, roster: &[Account]) -> Call {
        let (mut signers, mut statements, mut absent) = (0, Vec::new(), Vec::new());
        for (position, key) in roster.iter().take(MAX_SIGNERS).enumerate() {
            let Some(vouch) = self.by_key.get(key) else {
                absent.push(*key);
                continue;
            };
            signers |= 1 << position;
            statements.extend(vouch.current_at.to_be_bytes());
            statements.extend(vouch.signature.compact());
        }
        let JointView { epoch, height, digest } = self.view;
        let (digest, statements) = (digest.0.into(), statements.into());
        let certificate = abi::Certificate { epoch, height, digest, signers, statements, absent };
        Call::new(board, &abi::publishViewCall { certificate })
    }
}

//! Everything that has been offered under one nonce, and the file that keeps it across a restart.

use std::path::Path;
use std::time::Duration;

use alloy_primitives::{B256, Bytes};
use porthole_files::{FileError, read_text, replace_file};
use porthole_net::{Account, Head};
use serde::{Deserialize, Serialize};
use tokio::time::Instant;

use crate::fees::Fees;
use crate::reply::Reply;
use crate::request::Purpose;

/// Format 1 had no `from`, `for`, `block` or `signed`.
const FORMAT: u32 = 2;
const MAX_FILE_BYTES: usize = 64 << 10;
const MAX_HASHES: usize = 256;

#[derive(Serialize, Deserialize)]
pub(crate) struct Offers {
    format: u32,
    from: Option<Account>,
    pub(crate) nonce: u64,
    /// Every transaction that was signed, newest first. Any of them may be the one that is mined.
    pub(crate) hashes: Vec<B256>,
    /// What the next offer must outbid.
    pub(crate) fees: Option<Fees>,
    /// The offer at those fees.
    pub(crate) signed: Option<Bytes>,
    #[serde(rename = "for")]
    pub(crate) purpose: Option<Purpose>,
    /// The newest block when it was made.
    #[serde(default)]
    block: u64,
    /// What the node last said, and when. Unknown after a restart.
    #[serde(skip)]
    last_reply: Option<(Reply, Instant)>,
}

/// What to do next about a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Wait,
    /// Send the last offer again as it was, in case it was lost.
    Repeat,
    /// Sign a new offer.
    Sign,
}

impl Offers {
    pub(crate) fn new(from: Account, nonce: u64) -> Self {
        Self {
            format: FORMAT,
            from: Some(from),
            nonce,
            hashes: Vec::new(),
            fees: None,
            signed: None,
            purpose: None,
            block: 0,
            last_reply: None,
        }
    }

    /// A file that is missing, damaged or another key's only costs some refused offers.
    pub(crate) fn load(path: &Path, from: Account) -> Option<Self> {
        let offers: Self = serde_json::from_str(&read_text(path, MAX_FILE_BYTES).ok()?).ok()?;
        let is_ours = offers.format <= FORMAT && offers.from.is_none_or(|key| key == from);
        is_ours.then_some(Self { format: FORMAT, from: Some(from), ..offers })
    }

    pub(crate) fn save(offers: Option<&Self>, path: &Path) -> Result<(), FileError> {
        let json = serde_json::to_string(&offers).map_err(|error| FileError::new(path, error))?;
        replace_file(path, &json)
    }

    /// Fees rise only when a pool turns the price down, or blocks pass the offer over. Time alone
    /// is no reason: the chain may have stalled.
    pub(crate) fn next_step(&self, purpose: Purpose, head: &Head, bump_after: Duration) -> Step {
        if self.signed.is_none() || (purpose.is_urgent() && self.purpose != Some(purpose)) {
            return Step::Sign;
        }
        let passed_over = head.number > self.block;
        match self.last_reply {
            Some((Reply::TooCheap, _)) => Step::Sign,
            Some((Reply::Outbid, _)) if purpose.is_urgent() => Step::Sign,
            Some((Reply::Lost, _)) => Step::Repeat,
            Some((Reply::Crowded, at)) if at.elapsed() < bump_after => Step::Repeat,
            Some((_, at)) if at.elapsed() < bump_after => Step::Wait,
            Some((Reply::Outbid | Reply::Crowded, _)) => Step::Sign,
            Some((Reply::Accepted, _)) | None if passed_over => Step::Sign,
            _ => Step::Repeat,
        }
    }

    pub(crate) fn note_hash(&mut self, hash: B256) {
        if !self.hashes.contains(&hash) {
            self.hashes.insert(0, hash);
            self.hashes.truncate(MAX_HASHES);
        }
    }

    /// Makes `signed` the offer that the next must outbid.
    pub(crate) fn replace(&mut self, signed: Bytes, fees: Fees, purpose: Purpose, head: &Head) {
        (self.signed, self.fees, self.purpose) = (Some(signed), Some(fees), Some(purpose));
        (self.block, self.last_reply) = (head.number, None);
    }

    /// Notes the node's reply to the standing offer.
    pub(crate) fn note_reply(&mut self, reply: Reply, head: &Head) {
        if reply.is_rejection() {
            // No pool holds it, so there is nothing to outbid.
            (self.signed, self.fees) = (None, None);
        }
        // Blocks that came while no node had it did not pass it over.
        if matches!(self.last_reply, Some((Reply::Lost, _))) {
            self.block = head.number;
        }
        // Asking a crowded pool again does not put off the higher offer.
        let is_still_crowded =
            |&(last, _): &(Reply, Instant)| last == Reply::Crowded && reply == last;
        self.last_reply =
            self.last_reply.filter(is_still_crowded).or(Some((reply, Instant::now())));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_second_formats_file_is_still_read() {
        let file =
            concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/saved/store/last-offer.json");
        let from = "0x0DEA2256DfB51c5dB8D9F2c620848EA35399A986".parse().unwrap();
        let offers = Offers::load(file.as_ref(), from).unwrap();
        assert!(offers.signed.is_some() && offers.purpose == Some(Purpose::Attest { height: 30 }));
    }

    #[test]
    fn the_first_formats_file_still_gives_the_fees_to_outbid() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let saved = r#"{"format":1,"nonce":4,"fees":{"max":9,"tip":2},"purpose":"attest height 10","hashes":[]}"#;
        std::fs::write(&file, saved).unwrap();
        let offers = Offers::load(file.path(), Account::ZERO).unwrap();
        assert_eq!((offers.nonce, offers.fees), (4, Some(Fees { max: 9, tip: 2 })));

        Offers::save(Some(&offers), file.path()).unwrap();
        assert!(Offers::load(file.path(), Account::ZERO).is_some());
        assert!(Offers::load(file.path(), Account::repeat_byte(1)).is_none());
    }
}

//! The wrapping that every transaction has.

use super::fields::envelope::{PAYLOAD, SIGNATURE};
use super::fields::{channel_header, header, payload};
use super::wire::{Cursor, Message, Value};
use crate::defect::Defect;

// Values of `HeaderType`.
const CONFIG: i32 = 1;
const ENDORSER_TRANSACTION: i32 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Config,
    Endorser,
    Other,
}

pub(super) struct Envelope<'a> {
    pub(super) kind: Kind,
    pub(super) channel: String,
    pub(super) id: String,
    /// A `ConfigEnvelope` or a `Transaction`, according to the kind.
    pub(super) data: &'a [u8],
}

impl<'a> Envelope<'a> {
    /// Fails where a peer fails to read the id, so that both know the same ids.
    pub(super) fn parse(bytes: &'a [u8]) -> Result<Self, Defect> {
        let payload = Message::parse(bytes)?.decode(PAYLOAD)?;
        let header = payload.embedded(payload::HEADER)?;
        let channel_header = header.message().decode(header::CHANNEL_HEADER)?;
        let _timestamp = channel_header.embedded(channel_header::TIMESTAMP)?;
        Ok(Self {
            kind: match channel_header.int32(channel_header::TYPE) {
                CONFIG => Kind::Config,
                ENDORSER_TRANSACTION => Kind::Endorser,
                _ => Kind::Other,
            },
            channel: channel_header.text(channel_header::CHANNEL_ID)?.to_owned(),
            id: channel_header.text(channel_header::TX_ID)?.to_owned(),
            data: payload.bytes(payload::DATA),
        })
    }
}

/// The data hash joins envelopes with no lengths, so it does not fix where one ends. This does: one
/// payload, then one signature, then only unknown fields, which a peer carries along.
pub(super) fn check_framing(envelope: &[u8]) -> Result<(), Defect> {
    let mut cursor = Cursor(envelope);
    let mut comes_next = |field| {
        let before = cursor.0.len();
        matches!(cursor.field(), Ok((number, Value::Bytes(bytes)))
            if number == field && is_shortest(bytes.len(), before - cursor.0.len()))
    };
    let sound = comes_next(PAYLOAD)
        && comes_next(SIGNATURE)
        && Message::parse(cursor.0).is_ok_and(|rest| !rest.has(PAYLOAD) && !rest.has(SIGNATURE));
    sound.then_some(()).ok_or(Defect::Malformed("it is not exactly one payload and one signature"))
}

/// Whether a field holds something, and spends no more on its tag and length than it must.
fn is_shortest(content: usize, encoded: usize) -> bool {
    content.checked_ilog2().is_some_and(|top_bit| encoded == 2 + top_bit as usize / 7 + content)
}

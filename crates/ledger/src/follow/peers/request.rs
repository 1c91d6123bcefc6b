//! Signed Deliver requests.

use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

use prost::Message;

use super::Network;
use super::refusal::Refusal;
use super::tls;

const DELIVER_SEEK_INFO: i32 = 5;

/// What to ask a peer for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Seek {
    /// The header of the last block. A peer that cannot send headers alone sends the block.
    Newest,
    /// The header of one block, likewise.
    Header(u64),
    Block(u64),
    /// This block and all later ones, as they come.
    From(u64),
}

impl fmt::Display for Seek {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Newest => out.write_str("the newest block"),
            Self::Header(number) | Self::Block(number) | Self::From(number) => {
                write!(out, "block {number}")
            }
        }
    }
}

impl Seek {
    /// A peer checks the timestamp, so a request is never reused.
    pub(super) fn signed(self, network: &Network) -> Result<Envelope, Refusal> {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let channel_header = ChannelHeader {
            kind: DELIVER_SEEK_INFO,
            timestamp: Some(Timestamp { seconds: now.as_secs(), nanos: now.subsec_nanos() }),
            channel_id: network.channel.clone(),
            tls_cert_hash: network.client_tls.as_ref().map(|tls| tls.certificate_hash.0.to_vec()),
        };
        let mut nonce = vec![0; 24];
        tls::crypto().secure_random.fill(&mut nonce).map_err(|_| Refusal::Signing)?;
        let creator = Creator {
            msp_id: network.msp_id.clone(),
            certificate: network.identity.certificate_pem.clone(),
        };
        let header = Header {
            channel_header: Some(channel_header),
            signature_header: Some(SignatureHeader { creator: Some(creator), nonce }),
        };
        let payload = Payload { header: Some(header), data: Some(self.info()) }.encode_to_vec();
        let signature = network.identity.sign(&payload).ok_or(Refusal::Signing)?;
        Ok(Envelope { payload, signature })
    }

    fn info(self) -> SeekInfo {
        let at = |number| SeekPosition { newest: None, specified: Some(Specified { number }) };
        let newest = SeekPosition { newest: Some(()), specified: None };
        let (start, stop) = match self {
            Self::Newest => (newest, newest),
            Self::Header(number) | Self::Block(number) => (at(number), at(number)),
            Self::From(number) => (at(number), at(u64::MAX)),
        };
        SeekInfo {
            start: Some(start),
            stop: Some(stop),
            fail_if_not_ready: matches!(self, Self::Header(_) | Self::Block(_)),
            header_only: matches!(self, Self::Newest | Self::Header(_)),
        }
    }
}

// Fabric's messages, with only the fields in use. On the wire, a `bytes` field that holds a message
// is the same as that message, and an enum of two values is the same as a `bool`.

#[derive(Message)]
pub(super) struct Envelope {
    #[prost(bytes, tag = 1)]
    payload: Vec<u8>,
    #[prost(bytes, tag = 2)]
    signature: Vec<u8>,
}

#[derive(Message)]
struct Payload {
    #[prost(message, tag = 1)]
    header: Option<Header>,
    #[prost(message, tag = 2)]
    data: Option<SeekInfo>,
}

#[derive(Message)]
struct Header {
    #[prost(message, tag = 1)]
    channel_header: Option<ChannelHeader>,
    #[prost(message, tag = 2)]
    signature_header: Option<SignatureHeader>,
}

#[derive(Message)]
struct ChannelHeader {
    #[prost(int32, tag = 1)]
    kind: i32,
    #[prost(message, tag = 3)]
    timestamp: Option<Timestamp>,
    #[prost(string, tag = 4)]
    channel_id: String,
    #[prost(bytes, optional, tag = 8)]
    tls_cert_hash: Option<Vec<u8>>,
}

#[derive(Message)]
struct Timestamp {
    #[prost(uint64, tag = 1)]
    seconds: u64,
    #[prost(uint32, tag = 2)]
    nanos: u32,
}

#[derive(Message)]
struct SignatureHeader {
    #[prost(message, tag = 1)]
    creator: Option<Creator>,
    #[prost(bytes, tag = 2)]
    nonce: Vec<u8>,
}

#[derive(Message)]
struct Creator {
    #[prost(string, tag = 1)]
    msp_id: String,
    #[prost(string, tag = 2)]
    certificate: String,
}

#[derive(Message)]
struct SeekInfo {
    #[prost(message, tag = 1)]
    start: Option<SeekPosition>,
    #[prost(message, tag = 2)]
    stop: Option<SeekPosition>,
    #[prost(bool, tag = 3)]
    fail_if_not_ready: bool,
    #[prost(bool, tag = 5)]
    header_only: bool,
}

#[derive(Clone, Copy, Message)]
struct SeekPosition {
    #[prost(message, tag = 1)]
    newest: Option<()>,
    #[prost(message, tag = 3)]
    specified: Option<Specified>,
}

#[derive(Clone, Copy, Message)]
struct Specified {
    #[prost(uint64, tag = 1)]
    number: u64,
}

//! Fabric's messages, with only the fields in use.
//!
//! On the wire, a `bytes` field that holds a message is the same as that message, and an enum of
//! two values is the same as a `bool`.

use prost::Message;
use prost::bytes::Bytes;

/// An `Envelope` and a `SignedProposal` alike.
#[derive(Message)]
pub(super) struct Signed {
    #[prost(bytes, tag = 1)]
    pub(super) content: Vec<u8>,
    #[prost(bytes, tag = 2)]
    pub(super) signature: Vec<u8>,
}

/// A `Payload` and a `Proposal` alike.
#[derive(Message)]
pub(super) struct Payload {
    #[prost(message, tag = 1)]
    pub(super) header: Option<RequestHeader>,
    #[prost(bytes, tag = 2)]
    pub(super) data: Vec<u8>,
}

#[derive(Message)]
pub(super) struct RequestHeader {
    #[prost(message, tag = 1)]
    pub(super) channel_header: Option<ChannelHeader>,
    #[prost(message, tag = 2)]
    pub(super) signature_header: Option<SignatureHeader>,
}

#[derive(Message)]
pub(super) struct ChannelHeader {
    #[prost(int32, tag = 1)]
    pub(super) kind: i32,
    #[prost(message, tag = 3)]
    pub(super) timestamp: Option<Timestamp>,
    #[prost(string, tag = 4)]
    pub(super) channel_id: String,
    #[prost(string, tag = 5)]
    pub(super) tx_id: String,
    #[prost(message, tag = 7)]
    pub(super) extension: Option<ChaincodeHeaderExtension>,
    #[prost(bytes, tag = 8)]
    pub(super) tls_cert_hash: Vec<u8>,
}

#[derive(Message)]
pub(super) struct Timestamp {
    #[prost(uint64, tag = 1)]
    pub(super) seconds: u64,
    #[prost(uint32, tag = 2)]
    pub(super) nanos: u32,
}

#[derive(Message)]
pub(super) struct SignatureHeader {
    #[prost(bytes, tag = 1)]
    pub(super) creator: Vec<u8>,
    #[prost(bytes, tag = 2)]
    pub(super) nonce: Vec<u8>,
}

#[derive(Message)]
pub(super) struct SerializedIdentity {
    #[prost(string, tag = 1)]
    pub(super) msp_id: String,
    #[prost(string, tag = 2)]
    pub(super) certificate: String,
}

#[derive(Message)]
pub(super) struct SeekInfo {
    #[prost(message, tag = 1)]
    pub(super) start: Option<SeekPosition>,
    #[prost(message, tag = 2)]
    pub(super) stop: Option<SeekPosition>,
    #[prost(bool, tag = 3)]
    pub(super) fail_if_not_ready: bool,
    #[prost(bool, tag = 5)]
    pub(super) header_only: bool,
}

#[derive(Clone, Copy, Message)]
pub(super) struct SeekPosition {
    #[prost(message, tag = 1)]
    pub(super) newest: Option<()>,
    #[prost(message, tag = 3)]
    pub(super) specified: Option<Specified>,
}

#[derive(Clone, Copy, Message)]
pub(super) struct Specified {
    #[prost(uint64, tag = 1)]
    pub(super) number: u64,
}

#[derive(Message)]
pub(super) struct DeliverResponse {
    #[prost(int32, tag = 1)]
    pub(super) status: i32,
    #[prost(bytes = "bytes", optional, tag = 2)]
    pub(super) block: Option<Bytes>,
}

#[derive(Message)]
pub(super) struct ChaincodeHeaderExtension {
    #[prost(message, tag = 2)]
    pub(super) chaincode_id: Option<ChaincodeId>,
}

#[derive(Message)]
pub(super) struct ChaincodeId {
    #[prost(string, tag = 2)]
    pub(super) name: String,
}

#[derive(Message)]
pub(super) struct ChaincodeProposalPayload {
    #[prost(message, tag = 1)]
    pub(super) input: Option<ChaincodeInvocationSpec>,
}

#[derive(Message)]
pub(super) struct ChaincodeInvocationSpec {
    #[prost(message, tag = 1)]
    pub(super) chaincode_spec: Option<ChaincodeSpec>,
}

#[derive(Message)]
pub(super) struct ChaincodeSpec {
    #[prost(message, tag = 2)]
    pub(super) chaincode_id: Option<ChaincodeId>,
    #[prost(message, tag = 3)]
    pub(super) input: Option<ChaincodeInput>,
}

#[derive(Message)]
pub(super) struct ChaincodeInput {
    #[prost(string, repeated, tag = 1)]
    pub(super) args: Vec<String>,
}

#[derive(Message)]
pub(super) struct ProposalResponse {
    #[prost(message, tag = 4)]
    pub(super) response: Option<ChaincodeResponse>,
}

#[derive(Message)]
pub(super) struct ChaincodeResponse {
    #[prost(int32, tag = 1)]
    pub(super) status: i32,
    #[prost(bytes = "bytes", tag = 3)]
    pub(super) payload: Bytes,
}

#[derive(Message)]
pub(super) struct BlockchainInfo {
    #[prost(uint64, tag = 1)]
    pub(super) height: u64,
    #[prost(bytes, tag = 2)]
    pub(super) current_block_hash: Vec<u8>,
    #[prost(message, tag = 4)]
    pub(super) snapshot: Option<BootstrappingSnapshotInfo>,
}

#[derive(Message)]
pub(super) struct BootstrappingSnapshotInfo {
    #[prost(uint64, tag = 1)]
    pub(super) last_block: u64,
}

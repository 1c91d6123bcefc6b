//! Fabric's messages, with the fields that tests need. They are declared apart from the product's
//! own reading of them, so that a slip in either shows up.

#![allow(missing_docs, reason = "the names are Fabric's")]

use prost::{Message, Oneof};

#[derive(Clone, PartialEq, Message)]
pub struct Block {
    #[prost(message, required, tag = 1)]
    pub header: BlockHeader,
    #[prost(message, required, tag = 2)]
    pub data: Entries,
    #[prost(message, required, tag = 3)]
    pub metadata: Entries,
}

#[derive(Clone, PartialEq, Message)]
pub struct BlockHeader {
    #[prost(uint64, tag = 1)]
    pub number: u64,
    #[prost(bytes, tag = 2)]
    pub previous_hash: Vec<u8>,
    #[prost(bytes, tag = 3)]
    pub data_hash: Vec<u8>,
}

/// `BlockData`, `BlockMetadata` and `ChaincodeInput` alike.
#[derive(Clone, PartialEq, Message)]
pub struct Entries {
    #[prost(bytes, repeated, tag = 1)]
    pub entries: Vec<Vec<u8>>,
}

#[derive(Message)]
pub(crate) struct Envelope {
    #[prost(bytes, tag = 1)]
    pub(crate) payload: Vec<u8>,
    #[prost(bytes, tag = 2)]
    pub(crate) signature: Vec<u8>,
}

#[derive(Message)]
pub(crate) struct Payload {
    #[prost(message, required, tag = 1)]
    pub(crate) header: Header,
    #[prost(bytes, tag = 2)]
    pub(crate) data: Vec<u8>,
}

#[derive(Message)]
pub(crate) struct Header {
    #[prost(bytes, tag = 1)]
    pub(crate) channel_header: Vec<u8>,
    #[prost(bytes, tag = 2)]
    pub(crate) signature_header: Vec<u8>,
}

#[derive(Message)]
pub(crate) struct ChannelHeader {
    #[prost(int32, tag = 1)]
    pub(crate) r#type: i32,
    #[prost(message, optional, tag = 3)]
    pub(crate) timestamp: Option<Timestamp>,
    #[prost(string, tag = 4)]
    pub(crate) channel_id: String,
    #[prost(string, tag = 5)]
    pub(crate) tx_id: String,
    #[prost(bytes, tag = 7)]
    pub(crate) extension: Vec<u8>,
    #[prost(bytes, tag = 8)]
    pub(crate) tls_cert_hash: Vec<u8>,
}

#[derive(Message)]
pub(crate) struct Timestamp {
    #[prost(int64, tag = 1)]
    pub(crate) seconds: i64,
}

#[derive(Message)]
pub(crate) struct SignatureHeader {
    #[prost(bytes, tag = 1)]
    pub(crate) creator: Vec<u8>,
    #[prost(bytes, tag = 2)]
    pub(crate) nonce: Vec<u8>,
}

#[derive(Message)]
pub(crate) struct SerializedIdentity {
    #[prost(string, tag = 1)]
    pub(crate) mspid: String,
    #[prost(bytes, tag = 2)]
    pub(crate) id_bytes: Vec<u8>,
}

#[derive(Message)]
pub(crate) struct SeekInfo {
    #[prost(message, optional, tag = 1)]
    pub(crate) start: Option<SeekPosition>,
    #[prost(message, optional, tag = 2)]
    pub(crate) stop: Option<SeekPosition>,
    #[prost(int32, tag = 3)]
    pub(crate) behavior: i32,
    #[prost(int32, tag = 5)]
    pub(crate) content_type: i32,
}

#[derive(Message)]
pub(crate) struct SeekPosition {
    #[prost(oneof = "Seek", tags = "1, 2, 3")]
    pub(crate) seek: Option<Seek>,
}

#[derive(Oneof)]
pub(crate) enum Seek {
    #[prost(message, tag = 1)]
    Newest(()),
    #[prost(message, tag = 2)]
    Oldest(()),
    /// `SeekSpecified` has the layout of protobuf's wrapped `uint64`.
    #[prost(message, tag = 3)]
    Specified(u64),
}

#[derive(Message)]
pub(crate) struct DeliverResponse {
    #[prost(int32, optional, tag = 1)]
    pub(crate) status: Option<i32>,
    #[prost(message, optional, tag = 2)]
    pub(crate) block: Option<Block>,
}

#[derive(Message)]
pub(crate) struct ChaincodeHeaderExtension {
    #[prost(message, required, tag = 2)]
    pub(crate) chaincode_id: ChaincodeId,
}

#[derive(Message)]
pub(crate) struct ChaincodeId {
    #[prost(string, tag = 2)]
    pub(crate) name: String,
}

#[derive(Message)]
pub(crate) struct ChaincodeProposalPayload {
    #[prost(message, required, tag = 1)]
    pub(crate) input: ChaincodeInvocationSpec,
}

#[derive(Message)]
pub(crate) struct ChaincodeInvocationSpec {
    #[prost(message, required, tag = 1)]
    pub(crate) chaincode_spec: ChaincodeSpec,
}

#[derive(Message)]
pub(crate) struct ChaincodeSpec {
    #[prost(message, required, tag = 3)]
    pub(crate) input: Entries,
}

#[derive(Message)]
pub(crate) struct ProposalResponse {
    #[prost(message, required, tag = 4)]
    pub(crate) response: Response,
    #[prost(bytes, tag = 6)]
    pub(crate) endorsement: Vec<u8>,
}

#[derive(Message)]
pub(crate) struct Response {
    #[prost(int32, tag = 1)]
    pub(crate) status: i32,
    #[prost(string, tag = 2)]
    pub(crate) message: String,
    #[prost(bytes, tag = 3)]
    pub(crate) payload: Vec<u8>,
}

#[derive(Message)]
pub(crate) struct BlockchainInfo {
    #[prost(uint64, tag = 1)]
    pub(crate) height: u64,
    #[prost(bytes, tag = 2)]
    pub(crate) current_block_hash: Vec<u8>,
    #[prost(bytes, tag = 3)]
    pub(crate) previous_block_hash: Vec<u8>,
    #[prost(message, optional, tag = 4)]
    pub(crate) last_block_in_snapshot: Option<u64>,
}

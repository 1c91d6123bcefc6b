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
pub struct Envelope {
    #[prost(bytes, tag = 1)]
    pub payload: Vec<u8>,
    #[prost(bytes, tag = 2)]
    pub signature: Vec<u8>,
}

#[derive(Message)]
pub struct Payload {
    #[prost(message, required, tag = 1)]
    pub header: Header,
    #[prost(bytes, tag = 2)]
    pub data: Vec<u8>,
}

#[derive(Message)]
pub struct Header {
    #[prost(bytes, tag = 1)]
    pub channel_header: Vec<u8>,
    #[prost(bytes, tag = 2)]
    pub signature_header: Vec<u8>,
}

#[derive(Message)]
pub struct ChannelHeader {
    #[prost(int32, tag = 1)]
    pub r#type: i32,
    #[prost(message, optional, tag = 3)]
    pub timestamp: Option<Timestamp>,
    #[prost(string, tag = 4)]
    pub channel_id: String,
    #[prost(string, tag = 5)]
    pub tx_id: String,
    #[prost(bytes, tag = 7)]
    pub extension: Vec<u8>,
    #[prost(bytes, tag = 8)]
    pub tls_cert_hash: Vec<u8>,
}

#[derive(Message)]
pub struct Timestamp {
    #[prost(int64, tag = 1)]
    pub seconds: i64,
}

#[derive(Message)]
pub struct SignatureHeader {
    #[prost(bytes, tag = 1)]
    pub creator: Vec<u8>,
    #[prost(bytes, tag = 2)]
    pub nonce: Vec<u8>,
}

#[derive(Message)]
pub struct SerializedIdentity {
    #[prost(string, tag = 1)]
    pub mspid: String,
    #[prost(bytes, tag = 2)]
    pub id_bytes: Vec<u8>,
}

#[derive(Message)]
pub struct SeekInfo {
    #[prost(message, optional, tag = 1)]
    pub start: Option<SeekPosition>,
    #[prost(message, optional, tag = 2)]
    pub stop: Option<SeekPosition>,
    #[prost(int32, tag = 3)]
    pub behavior: i32,
    #[prost(int32, tag = 5)]
    pub content_type: i32,
}

#[derive(Message)]
pub struct SeekPosition {
    #[prost(oneof = "Seek", tags = "1, 2, 3")]
    pub seek: Option<Seek>,
}

#[derive(Oneof)]
pub enum Seek {
    #[prost(message, tag = 1)]
    Newest(()),
    #[prost(message, tag = 2)]
    Oldest(()),
    /// `SeekSpecified` has the layout of protobuf's wrapped `uint64`.
    #[prost(message, tag = 3)]
    Specified(u64),
}

#[derive(Message)]
pub struct DeliverResponse {
    #[prost(int32, optional, tag = 1)]
    pub status: Option<i32>,
    #[prost(message, optional, tag = 2)]
    pub block: Option<Block>,
}

#[derive(Message)]
pub struct ChaincodeHeaderExtension {
    #[prost(message, required, tag = 2)]
    pub chaincode_id: ChaincodeId,
}

#[derive(Message)]
pub struct ChaincodeId {
    #[prost(string, tag = 2)]
    pub name: String,
}

#[derive(Message)]
pub struct ChaincodeProposalPayload {
    #[prost(message, required, tag = 1)]
    pub input: ChaincodeInvocationSpec,
}

#[derive(Message)]
pub struct ChaincodeInvocationSpec {
    #[prost(message, required, tag = 1)]
    pub chaincode_spec: ChaincodeSpec,
}

#[derive(Message)]
pub struct ChaincodeSpec {
    #[prost(message, required, tag = 3)]
    pub input: Entries,
}

#[derive(Message)]
pub struct ProposalResponse {
    #[prost(message, required, tag = 4)]
    pub response: Response,
    #[prost(bytes, tag = 6)]
    pub endorsement: Vec<u8>,
}

#[derive(Message)]
pub struct Response {
    #[prost(int32, tag = 1)]
    pub status: i32,
    #[prost(string, tag = 2)]
    pub message: String,
    #[prost(bytes, tag = 3)]
    pub payload: Vec<u8>,
}

#[derive(Message)]
pub struct BlockchainInfo {
    #[prost(uint64, tag = 1)]
    pub height: u64,
    #[prost(bytes, tag = 2)]
    pub current_block_hash: Vec<u8>,
    #[prost(bytes, tag = 3)]
    pub previous_block_hash: Vec<u8>,
    #[prost(message, optional, tag = 4)]
    pub last_block_in_snapshot: Option<u64>,
}

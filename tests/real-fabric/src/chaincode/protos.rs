//! The fields that we use of the messages between a peer and a chaincode.

use prost::{Enumeration, Message};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Enumeration)]
pub(super) enum Kind {
    Undefined = 0,
    Register = 1,
    Transaction = 5,
    Completed = 6,
    GetState = 8,
    PutState = 9,
    DelState = 10,
    Response = 13,
    GetPrivateDataHash = 22,
}

#[derive(Clone, Message)]
pub(super) struct ChaincodeMessage {
    #[prost(enumeration = "Kind", tag = "1")]
    pub(super) kind: i32,
    #[prost(bytes, tag = "3")]
    pub(super) payload: Vec<u8>,
    #[prost(string, tag = "4")]
    pub(super) txid: String,
    #[prost(string, tag = "7")]
    pub(super) channel_id: String,
}

#[derive(Message)]
pub(super) struct ChaincodeId {
    #[prost(string, tag = "2")]
    pub(super) name: String,
}

#[derive(Message)]
pub(super) struct ChaincodeInput {
    #[prost(bytes, repeated, tag = "1")]
    pub(super) args: Vec<Vec<u8>>,
}

/// Fabric's `GetState` and `DelState`, which have the same fields.
#[derive(Message)]
pub(super) struct StateKey {
    #[prost(string, tag = "1")]
    pub(super) key: String,
    #[prost(string, tag = "2")]
    pub(super) collection: String,
}

#[derive(Message)]
pub(super) struct PutState {
    #[prost(string, tag = "1")]
    pub(super) key: String,
    #[prost(bytes, tag = "2")]
    pub(super) value: Vec<u8>,
    #[prost(string, tag = "3")]
    pub(super) collection: String,
}

#[derive(Message)]
pub(super) struct Response {
    #[prost(int32, tag = "1")]
    pub(super) status: i32,
    #[prost(string, tag = "2")]
    pub(super) message: String,
    #[prost(bytes, tag = "3")]
    pub(super) payload: Vec<u8>,
}

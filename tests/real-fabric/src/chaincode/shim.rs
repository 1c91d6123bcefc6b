//! The chaincode's side of its conversation with a peer. It takes one transaction at a time.

use anyhow::{Context, Result, ensure};
use prost::Message;
use tokio::sync::mpsc::UnboundedSender;
use tonic::{Status, Streaming};

use super::call::{Call, Key, Write};
use super::protos::{
    ChaincodeId, ChaincodeInput, ChaincodeMessage, Kind, PutState, Response, StateKey,
};

pub(super) struct Shim {
    pub(super) from_peer: Streaming<ChaincodeMessage>,
    pub(super) to_peer: UnboundedSender<Result<ChaincodeMessage, Status>>,
}

impl Shim {
    /// Registers, and then serves transactions until the peer goes away.
    pub(super) async fn run(mut self, package_id: String) -> Result<()> {
        self.send(&ChaincodeMessage::default(), Kind::Register, ChaincodeId { name: package_id })?;
        while let Some(message) = self.from_peer.message().await? {
            if message.kind() != Kind::Transaction {
                continue;
            }
            let response = match self.execute(&message).await {
                Ok(payload) => Response { status: 200, message: String::new(), payload },
                Err(error) => {
                    Response { status: 500, message: format!("{error:#}"), payload: Vec::new() }
                }
            };
            self.send(&message, Kind::Completed, response)?;
        }
        Ok(())
    }

    async fn execute(&mut self, transaction: &ChaincodeMessage) -> Result<Vec<u8>> {
        let input = ChaincodeInput::decode(&transaction.payload[..])?;
        match serde_json::from_slice(input.args.first().context("no argument")?)? {
            Call::Read(key) => {
                let kind = match key.collection {
                    Some(_) => Kind::GetPrivateDataHash,
                    None => Kind::GetState,
                };
                self.ask(transaction, kind, state_key(key)).await
            }
            Call::Write(writes) => {
                for write in writes {
                    self.write(transaction, write).await?;
                }
                Ok(Vec::new())
            }
            Call::Fill { key, bytes } => self.write(transaction, key.put(&"x".repeat(bytes))).await,
        }
    }

    async fn write(&mut self, transaction: &ChaincodeMessage, write: Write) -> Result<Vec<u8>> {
        match (state_key(write.key), write.value) {
            (StateKey { key, collection }, Some(value)) => {
                let put = PutState { key, value: value.into_bytes(), collection };
                self.ask(transaction, Kind::PutState, put).await
            }
            (key, None) => self.ask(transaction, Kind::DelState, key).await,
        }
    }

    async fn ask(
        &mut self,
        transaction: &ChaincodeMessage,
        kind: Kind,
        payload: impl Message,
    ) -> Result<Vec<u8>> {
        self.send(transaction, kind, payload)?;
        let answer = self.from_peer.message().await?.context("the peer went away")?;
        ensure!(answer.kind() == Kind::Response, "{}", String::from_utf8_lossy(&answer.payload));
        Ok(answer.payload)
    }

    /// Sends a message that belongs to the same transaction as `context`.
    fn send(&self, context: &ChaincodeMessage, kind: Kind, payload: impl Message) -> Result<()> {
        let (kind, payload) = (kind.into(), payload.encode_to_vec());
        Ok(self.to_peer.send(Ok(ChaincodeMessage { kind, payload, ..context.clone() }))?)
    }
}

fn state_key(key: Key) -> StateKey {
    StateKey { key: key.name, collection: key.collection.unwrap_or_default() }
}

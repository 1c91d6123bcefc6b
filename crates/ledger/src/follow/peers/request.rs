//! Signed requests. A peer checks the timestamp, so none is ever reused.

use std::time::{SystemTime, UNIX_EPOCH};

use porthole_proof::Hash;
use prost::Message;

use super::fault::PeerFault;
use super::messages::{
    ChaincodeHeaderExtension, ChaincodeId, ChaincodeInput, ChaincodeInvocationSpec,
    ChaincodeProposalPayload, ChaincodeSpec, ChannelHeader, Payload, RequestHeader,
    SerializedIdentity, SignatureHeader, Signed, Timestamp,
};
use super::network::Network;
use super::seek::Seek;
use super::tls;

// Values of `HeaderType`.
const ENDORSER_TRANSACTION: i32 = 3;
const DELIVER_SEEK_INFO: i32 = 5;

const NONCE_BYTES: usize = 24;

/// Where a query is addressed. Either way, the channel's ACL for `qscc/GetChainInfo` applies.
#[derive(Clone, Copy)]
pub(super) enum Scope {
    /// To no channel, as `peer channel getinfo` does. Only the peer's own organisation may.
    Peer,
    /// To the channel. The answer is endorsed, and the peer's certificate doubles the traffic.
    Channel,
}

pub(super) async fn deliver(network: &Network, seek: Seek) -> Result<Signed, PeerFault> {
    let tls_cert_hash = network.client_tls.as_ref().map(|tls| tls.certificate_hash.0.to_vec());
    let header = ChannelHeader {
        channel_id: network.channel.clone(),
        tls_cert_hash: tls_cert_hash.unwrap_or_default(),
        ..channel_header(DELIVER_SEEK_INFO)
    };
    sign(network, header, signature_header(network)?, &seek.info()).await
}

pub(super) async fn chain_info(network: &Network, scope: Scope) -> Result<Signed, PeerFault> {
    let qscc = || Some(ChaincodeId { name: "qscc".into() });
    let signer = signature_header(network)?;
    let header = ChannelHeader {
        channel_id: match scope {
            Scope::Peer => String::new(),
            Scope::Channel => network.channel.clone(),
        },
        tx_id: Hash::of([&signer.nonce[..], &signer.creator].concat()).to_string(),
        extension: Some(ChaincodeHeaderExtension { chaincode_id: qscc() }),
        ..channel_header(ENDORSER_TRANSACTION)
    };
    let input = ChaincodeInput { args: vec!["GetChainInfo".into(), network.channel.clone()] };
    let chaincode_spec = Some(ChaincodeSpec { chaincode_id: qscc(), input: Some(input) });
    let call = ChaincodeProposalPayload { input: Some(ChaincodeInvocationSpec { chaincode_spec }) };
    sign(network, header, signer, &call).await
}

fn channel_header(kind: i32) -> ChannelHeader {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    let timestamp = Some(Timestamp { seconds: now.as_secs(), nanos: now.subsec_nanos() });
    ChannelHeader { kind, timestamp, ..ChannelHeader::default() }
}

fn signature_header(network: &Network) -> Result<SignatureHeader, PeerFault> {
    let mut nonce = vec![0; NONCE_BYTES];
    tls::crypto()
        .secure_random
        .fill(&mut nonce)
        .map_err(|_| PeerFault::signing("there is no randomness"))?;
    let creator = SerializedIdentity {
        msp_id: network.msp_id.clone(),
        certificate: network.identity.certificate_pem.clone(),
    };
    Ok(SignatureHeader { creator: creator.encode_to_vec(), nonce })
}

async fn sign(
    network: &Network,
    channel_header: ChannelHeader,
    signature_header: SignatureHeader,
    data: &impl Message,
) -> Result<Signed, PeerFault> {
    let header = RequestHeader {
        channel_header: Some(channel_header),
        signature_header: Some(signature_header),
    };
    let content = Payload { header: Some(header), data: data.encode_to_vec() }.encode_to_vec();
    let signature = network.identity.sign(&content).await?;
    Ok(Signed { content, signature })
}

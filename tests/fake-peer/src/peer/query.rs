//! Answers a proposal for `qscc`'s `GetChainInfo`, with a real peer's checks.

use prost::Message;
use ring::digest::{SHA256, digest};
use tonic::Status;

use super::access;
use super::behaviour::Queries;
use super::shared::Shared;
use crate::protos::{
    BlockchainInfo, ChaincodeHeaderExtension, ChaincodeProposalPayload, ChannelHeader, Envelope,
    Payload, ProposalResponse, Response, SignatureHeader,
};

const ENDORSER_TRANSACTION: i32 = 3;
/// What a real peer's certificate, signature and signed payload add to an answer.
const ENDORSEMENT_BYTES: usize = 1100;

/// A `SignedProposal` and its `Proposal` are laid out as an `Envelope` and its `Payload` are.
pub(super) fn answer(shared: &Shared, request: &Envelope) -> Result<ProposalResponse, Status> {
    let behaviour = shared.behaviour.borrow().clone();
    let (proposal, header, arguments) =
        unpack(request).ok_or_else(|| Status::unknown("error validating proposal"))?;
    let is_joined = |channel: &[u8]| channel == shared.channel.as_bytes() && !behaviour.unjoined;
    let in_channel = !header.channel_id.is_empty();
    if in_channel && !is_joined(header.channel_id.as_bytes()) {
        return Ok(failure("channel not found"));
    }
    let is_known =
        if in_channel { !behaviour.evicted } else { behaviour.queries != Queries::OnlyInChannel };
    if !is_known || access::check(request, &proposal, &shared.organisation, shared.now()).is_none()
    {
        return Err(Status::unknown("access denied: creator org unknown"));
    }
    if !matches!(&arguments[..], [call, channel] if call == b"GetChainInfo" && is_joined(channel)) {
        return Ok(failure("Invalid chain ID"));
    }
    if behaviour.evicted || behaviour.queries == Queries::Denied {
        return Ok(failure("access denied for [GetChainInfo]"));
    }
    let height = shared.height(&behaviour);
    let last = &shared.blocks[height as usize - 1];
    let info = BlockchainInfo {
        height,
        current_block_hash: last.hash(),
        previous_block_hash: last.header.previous_hash.clone(),
        last_block_in_snapshot: behaviour.first_block.checked_sub(1),
    };
    Ok(ProposalResponse {
        response: Response { status: 200, message: String::new(), payload: info.encode_to_vec() },
        endorsement: vec![0; if in_channel { ENDORSEMENT_BYTES } else { 0 }],
    })
}

fn unpack(request: &Envelope) -> Option<(Payload, ChannelHeader, Vec<Vec<u8>>)> {
    let proposal = Payload::decode(&request.payload[..]).ok()?;
    let header = ChannelHeader::decode(&proposal.header.channel_header[..]).ok()?;
    let signer = SignatureHeader::decode(&proposal.header.signature_header[..]).ok()?;
    let chaincode = ChaincodeHeaderExtension::decode(&header.extension[..]).ok()?.chaincode_id;
    let call = ChaincodeProposalPayload::decode(&proposal.data[..]).ok()?;
    let id = digest(&SHA256, &[&signer.nonce[..], &signer.creator].concat());
    let id: String = id.as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
    let sound = header.r#type == ENDORSER_TRANSACTION && header.tx_id == id;
    (sound && !signer.nonce.is_empty() && chaincode.name == "qscc").then_some((
        proposal,
        header,
        call.input.chaincode_spec.input.entries,
    ))
}

fn failure(message: &str) -> ProposalResponse {
    let response = Response { status: 500, message: message.into(), payload: Vec::new() };
    ProposalResponse { response, endorsement: Vec::new() }
}

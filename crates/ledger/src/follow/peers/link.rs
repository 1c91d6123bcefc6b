//! One connection to one peer.

use std::error::Error as _;
use std::time::{Duration, SystemTime};

use prost::Message;
use prost::bytes::Bytes;
use tokio::time::timeout;
use tonic::client::Grpc;
use tonic::codegen::http::uri::PathAndQuery;
use tonic::transport::Channel;
use tonic::{Code, Request, Streaming};
use tonic_prost::ProstCodec;

use super::connect::{connect, root_cause};
use super::fault::PeerFault;
use super::messages::{BlockchainInfo, DeliverResponse, ProposalResponse};
use super::network::{Network, Peer};
use super::request::{self, Scope};
use super::seek::Seek;
use crate::fabric::BlockHeader;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const ANSWER_TIMEOUT: Duration = Duration::from_secs(20);
/// Short, since Deliver is there to fall back on.
const QUERY_TIMEOUT: Duration = Duration::from_secs(5);
const CLOSING_TIMEOUT: Duration = Duration::from_secs(1);

// Fabric's statuses.
const SUCCESS: i32 = 200;
const BAD_REQUEST: i32 = 400;
const FORBIDDEN: i32 = 403;
const NOT_FOUND: i32 = 404;

/// It never reconnects by itself, so what was learnt about the peer holds for as long as it lives.
pub(super) struct Link<'a> {
    network: &'a Network,
    peer: &'a Peer,
    grpc: Grpc<Channel>,
    has_answered: bool,
    /// How the connection first failed. Later calls learn only that it is gone.
    first_failure: Option<String>,
}

impl<'a> Link<'a> {
    pub(super) async fn open(network: &'a Network, index: usize) -> Result<Self, PeerFault> {
        let peer = &network.peers[index];
        let channel = timeout(CONNECT_TIMEOUT, connect(peer)).await.or(Err(PeerFault::Timeout))?;
        let channel = channel.map_err(|fault| blame_expiry(network, fault))?;
        let grpc = Grpc::new(channel).max_decoding_message_size(network.max_block_mib << 20);
        Ok(Self { network, peer, grpc, has_answered: false, first_failure: None })
    }

    pub(super) fn peer_name(&self) -> &'a str {
        &self.peer.name
    }

    pub(super) fn unknown_channel(&self) -> PeerFault {
        PeerFault::UnknownChannel(self.network.channel.clone())
    }

    /// What the system chaincode `qscc` says of the channel, unless the peer will not answer.
    pub(super) async fn chain_info(&mut self, scope: Scope) -> Option<BlockchainInfo> {
        let request = Request::new(request::chain_info(self.network, scope).await.ok()?);
        let path = PathAndQuery::from_static("/protos.Endorser/ProcessProposal");
        let call = async {
            self.ready().await?;
            self.grpc.unary(request, path, ProstCodec::<_, ProposalResponse>::default()).await
        };
        let answer = timeout(QUERY_TIMEOUT, call).await.ok()?;
        let answer = answer.inspect_err(|status| self.note_failure(status)).ok()?;
        self.has_answered = true;
        let response =
            answer.into_inner().response.filter(|response| response.status == SUCCESS)?;
        BlockchainInfo::decode(response.payload).ok()
    }

    /// Whether the peer is known to be at least this high. It sends no block either way.
    pub(super) async fn has_reached(&mut self, height: u64) -> Result<bool, PeerFault> {
        match self.fetch(Seek::Backwards(height)).await {
            Err(PeerFault::BadRequest) => Ok(true),
            answer => answer.map(|_| false),
        }
    }

    pub(super) async fn blocks_from(&mut self, number: u64) -> Result<Answers<'a>, PeerFault> {
        self.ask(Seek::From(number)).await
    }

    pub(super) async fn header(&mut self, seek: Seek) -> Result<Option<BlockHeader>, PeerFault> {
        let header = self.fetch(seek).await?.map(|block| BlockHeader::of_block(&block));
        header.transpose().map_err(|defect| PeerFault::Broken(format!("{seek}: {defect}")))
    }

    /// One block, or `None` for status 404.
    pub(super) async fn fetch(&mut self, seek: Seek) -> Result<Option<Bytes>, PeerFault> {
        let exchange = async {
            let mut answers = self.ask(seek).await?;
            let block = answers.receive(seek).await;
            // Reading to the end spares the peer a cancelled call, and a line in its log.
            _ = timeout(CLOSING_TIMEOUT, answers.drain()).await;
            block
        };
        timeout(ANSWER_TIMEOUT, exchange).await.unwrap_or(Err(match seek {
            Seek::Newest => PeerFault::NoNewestBlock,
            _ => PeerFault::Timeout,
        }))
    }

    async fn ask(&mut self, seek: Seek) -> Result<Answers<'a>, PeerFault> {
        let request = Request::new(request::deliver(self.network, seek).await?);
        let path = PathAndQuery::from_static("/protos.Deliver/Deliver");
        let call = async {
            self.ready().await?;
            self.grpc.server_streaming(request, path, ProstCodec::default()).await
        };
        let stream = call.await.map_err(|status| self.explain(&status))?;
        self.has_answered = true;
        Ok(Answers { network: self.network, stream: stream.into_inner() })
    }

    async fn ready(&mut self) -> Result<(), tonic::Status> {
        self.grpc.ready().await.map_err(|error| tonic::Status::from_error(error.into()))
    }

    /// A status with a source was made on this side, from a failure of the transport.
    fn note_failure(&mut self, status: &tonic::Status) {
        match status.source() {
            Some(_) => _ = self.first_failure.get_or_insert_with(|| root_cause(status)),
            None => self.has_answered = true,
        }
    }

    fn explain(&mut self, status: &tonic::Status) -> PeerFault {
        self.note_failure(status);
        match (status.code(), &self.first_failure) {
            (Code::Unimplemented, _) => PeerFault::NotAPeer,
            // Under TLS 1.3, a refused client certificate shows only after the handshake.
            (_, Some(cause)) if !self.has_answered => {
                blame_expiry(self.network, PeerFault::TurnedAway(cause.clone()))
            }
            _ => PeerFault::Broken(root_cause(status)),
        }
    }
}

/// A peer's reason for hanging up often does not arrive, but this one can be seen from here.
fn blame_expiry(network: &Network, fault: PeerFault) -> PeerFault {
    match (&fault, &network.client_tls) {
        (PeerFault::TurnedAway(_), Some(tls)) if tls.expiry <= SystemTime::now() => {
            PeerFault::ClientTlsExpired(tls.expiry)
        }
        _ => fault,
    }
}

/// What a peer sends for one request.
pub(super) struct Answers<'a> {
    network: &'a Network,
    stream: Streaming<DeliverResponse>,
}

impl Answers<'_> {
    /// The next block of an open-ended stream, which should be block `number`.
    pub(super) async fn next(&mut self, number: u64) -> Result<Bytes, PeerFault> {
        self.receive(Seek::From(number)).await?.ok_or(PeerFault::Lagging(number))
    }

    /// After the answer come at most a status, and the end.
    async fn drain(&mut self) {
        _ = self.stream.message().await;
        _ = self.stream.message().await;
    }

    async fn receive(&mut self, seek: Seek) -> Result<Option<Bytes>, PeerFault> {
        let response = self.stream.message().await.map_err(|status| match status.code() {
            Code::OutOfRange => PeerFault::TooLarge { seek, limit_mib: self.network.max_block_mib },
            _ => PeerFault::Broken(root_cause(&status)),
        })?;
        let expiry = self.network.identity.expiry;
        match response.ok_or_else(|| PeerFault::Broken("the peer ended it".into()))? {
            DeliverResponse { block: Some(block), .. } => Ok(Some(block)),
            DeliverResponse { status, .. } => match status {
                BAD_REQUEST => Err(PeerFault::BadRequest),
                FORBIDDEN if expiry <= SystemTime::now() => Err(PeerFault::Expired(expiry)),
                FORBIDDEN => Err(PeerFault::NotAReader),
                NOT_FOUND => Ok(None),
                _ => Err(PeerFault::Status(status)),
            },
        }
    }
}

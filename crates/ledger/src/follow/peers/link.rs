//! One connection to one peer.

use std::io;
use std::time::{Duration, SystemTime};

use hyper_util::rt::TokioIo;
use porthole_proof::LedgerId;
use prost::bytes::Bytes;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tonic::client::Grpc;
use tonic::codegen::http::uri::PathAndQuery;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Request, Streaming};
use tonic_prost::ProstCodec;

use super::network::{Network, Peer};
use super::refusal::Refusal;
use super::request::Seek;
use crate::fabric::{Chain, Header, RawBlock};
use crate::follow::{Position, check_ledger, off_runtime};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const ANSWER_TIMEOUT: Duration = Duration::from_secs(20);
/// A peer hangs up on clients that ping more than once a minute.
const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(75);
/// Fixed, because an adaptive window sends pings of its own.
const WINDOW_BYTES: u32 = 4 << 20;

/// It never reconnects by itself, so what was learnt about the peer holds for as long as it lives.
pub(super) struct Link<'a> {
    network: &'a Network,
    peer: &'a Peer,
    grpc: Grpc<Channel>,
    has_answered: bool,
}

impl<'a> Link<'a> {
    pub(super) async fn open(network: &'a Network, index: usize) -> Result<Self, Refusal> {
        let peer = &network.peers[index];
        let channel = timeout(CONNECT_TIMEOUT, connect(peer)).await.or(Err(Refusal::Timeout))??;
        let grpc = Grpc::new(channel).max_decoding_message_size(network.max_block_mib << 20);
        Ok(Self { network, peer, grpc, has_answered: false })
    }

    pub(super) async fn height(&mut self) -> Result<u64, Refusal> {
        let newest = self.header(Seek::Newest).await?;
        let newest = newest.ok_or_else(|| Refusal::UnknownChannel(self.network.channel.clone()))?;
        Ok(newest.number.saturating_add(1))
    }

    /// The ledger that the peer holds, or `None` if it lacks block 0.
    pub(super) async fn ledger(&mut self) -> Result<Option<LedgerId>, Refusal> {
        let Some(bytes) = self.fetch(Seek::Block(0)).await? else { return Ok(None) };
        let ledger = off_runtime(move || {
            let mut chain = Chain::default();
            let genesis = chain.append(&RawBlock::from_protobuf(&bytes)?)?;
            Ok(Some(chain.ledger(&genesis)))
        });
        ledger.await.map_err(|defect| Refusal::bad_block(&self.peer.name, 0, &defect))
    }

    /// Makes sure that the peer holds `ledger`, and can go on from `position`.
    ///
    /// Status 404 stands for an unknown channel, a lagging peer and a snapshot alike. Asking in
    /// this order tells them apart.
    pub(super) async fn vet(
        &mut self,
        ledger: &LedgerId,
        position: Position,
    ) -> Result<(), Refusal> {
        let height = self.height().await?;
        let found = self.ledger().await?;
        if let Some(found) = &found {
            check_ledger(ledger, found, &self.peer.name).map_err(Refusal::OtherLedger)?;
        }
        if height < position.next {
            return Err(Refusal::Lagging(position.next));
        }
        let Some(last) = position.next.checked_sub(1) else {
            return found.map(drop).ok_or(Refusal::Snapshot(0));
        };
        // A peer that joined from a snapshot will do, if it has the last block or the next.
        let last_hash = match self.header(Seek::Header(last)).await? {
            Some(last) => Some(last.hash()),
            None => self.header(Seek::Header(position.next)).await?.and_then(|h| h.previous_hash),
        };
        let last_hash = last_hash.ok_or(Refusal::Snapshot(position.next))?;
        position.check_last(last_hash, &self.peer.name).map_err(Refusal::Check)
    }

    pub(super) async fn blocks_from(&mut self, number: u64) -> Result<Answers<'a>, Refusal> {
        self.ask(Seek::From(number)).await
    }

    async fn header(&mut self, seek: Seek) -> Result<Option<Header>, Refusal> {
        let header = self.fetch(seek).await?.map(|block| Header::of_block(&block)).transpose();
        header.map_err(|defect| Refusal::Broken(format!("{seek}: {defect}")))
    }

    /// One block, or `None` for status 404.
    async fn fetch(&mut self, seek: Seek) -> Result<Option<Bytes>, Refusal> {
        let exchange = async {
            let mut answers = self.ask(seek).await?;
            let block = answers.receive(seek).await?;
            // Reading the closing status spares the peer a cancelled call, and a line in its log.
            _ = answers.stream.message().await;
            _ = answers.stream.message().await;
            Ok(block)
        };
        timeout(ANSWER_TIMEOUT, exchange).await.or(Err(Refusal::Timeout))?
    }

    async fn ask(&mut self, seek: Seek) -> Result<Answers<'a>, Refusal> {
        let request = Request::new(seek.signed(self.network)?);
        let path = PathAndQuery::from_static("/protos.Deliver/Deliver");
        let response = match self.grpc.ready().await {
            Ok(()) => self.grpc.server_streaming(request, path, ProstCodec::default()).await,
            Err(error) => Err(tonic::Status::from_error(error.into())),
        };
        let stream = response.map_err(|status| match status.code() {
            Code::Unimplemented => Refusal::NotAPeer,
            // Under TLS 1.3, a refused client certificate shows only after the handshake.
            _ if !self.has_answered && std::error::Error::source(&status).is_some() => {
                Refusal::TurnedAway(root_cause(&status))
            }
            _ => Refusal::Broken(root_cause(&status)),
        })?;
        self.has_answered = true;
        Ok(Answers { network: self.network, stream: stream.into_inner() })
    }
}

#[derive(prost::Message)]
struct DeliverResponse {
    #[prost(int32, tag = 1)]
    status: i32,
    #[prost(bytes = "bytes", optional, tag = 2)]
    block: Option<Bytes>,
}

/// What a peer sends for one request.
pub(super) struct Answers<'a> {
    network: &'a Network,
    stream: Streaming<DeliverResponse>,
}

impl Answers<'_> {
    /// The next block of an open-ended stream, which should be block `number`.
    pub(super) async fn next(&mut self, number: u64) -> Result<Bytes, Refusal> {
        self.receive(Seek::From(number)).await?.ok_or(Refusal::Lagging(number))
    }

    async fn receive(&mut self, seek: Seek) -> Result<Option<Bytes>, Refusal> {
        let response = self.stream.message().await.map_err(|status| match status.code() {
            Code::OutOfRange => Refusal::TooLarge { seek, limit_mib: self.network.max_block_mib },
            _ => Refusal::Broken(root_cause(&status)),
        })?;
        let expiry = self.network.identity.expiry;
        match response.ok_or_else(|| Refusal::Broken("the peer ended it".into()))? {
            DeliverResponse { block: Some(block), .. } => Ok(Some(block)),
            DeliverResponse { status, .. } => match status {
                400 => Err(Refusal::BadRequest),
                403 if expiry <= SystemTime::now() => Err(Refusal::Expired(expiry)),
                403 => Err(Refusal::NotAReader),
                404 => Ok(None),
                _ => Err(Refusal::Status(status)),
            },
        }
    }
}

async fn connect(peer: &Peer) -> Result<Channel, Refusal> {
    let socket = TcpStream::connect((&*peer.host, peer.port)).await;
    let socket = socket.and_then(|socket| socket.set_nodelay(true).map(|()| socket));
    let socket = socket.map_err(Refusal::Unreachable)?;
    match &peer.tls {
        Some(tls) => start_http2(peer, tls.handshake(socket).await?).await,
        None => start_http2(peer, socket).await,
    }
}

async fn start_http2<S>(peer: &Peer, socket: S) -> Result<Channel, Refusal>
where
    S: AsyncRead + AsyncWrite + Send + Unpin + 'static,
{
    let mut socket = Some(TokioIo::new(socket));
    let only_once = tower::service_fn(move |_| {
        std::future::ready(socket.take().ok_or_else(|| io::Error::other("the connection was lost")))
    });
    // The connector ignores this address. With `https`, tonic would add a TLS layer of its own.
    Endpoint::from_static("http://unused")
        .origin(peer.origin.clone())
        .http2_keep_alive_interval(KEEPALIVE_INTERVAL)
        .keep_alive_timeout(ANSWER_TIMEOUT)
        .initial_stream_window_size(WINDOW_BYTES)
        .initial_connection_window_size(WINDOW_BYTES)
        .connect_with_connector(only_once)
        .await
        .map_err(|error| Refusal::TurnedAway(root_cause(&error)))
}

/// The outer layers of a gRPC error say only "transport error".
fn root_cause(mut error: &(dyn std::error::Error + 'static)) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    error.to_string()
}

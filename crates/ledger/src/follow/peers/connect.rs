//! Opens an HTTP/2 connection that is never replaced behind the caller's back.

use std::io;
use std::time::Duration;

use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tonic::transport::{Channel, Endpoint};

use super::fault::PeerFault;
use super::network::Peer;

/// A peer hangs up on clients that ping more than once a minute.
const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(75);
const KEEPALIVE_TIMEOUT: Duration = Duration::from_secs(20);
/// Fixed, because an adaptive window sends pings of its own.
const WINDOW_BYTES: u32 = 4 << 20;

pub(super) async fn connect(peer: &Peer) -> Result<Channel, PeerFault> {
    let socket = TcpStream::connect((&*peer.host, peer.port)).await;
    let socket = socket.and_then(|socket| socket.set_nodelay(true).map(|()| socket));
    let socket = socket.map_err(PeerFault::Unreachable)?;
    match &peer.tls {
        Some(tls) => start_http2(peer, tls.handshake(socket).await?).await,
        None => start_http2(peer, socket).await,
    }
}

async fn start_http2<S>(peer: &Peer, socket: S) -> Result<Channel, PeerFault>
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
        .keep_alive_timeout(KEEPALIVE_TIMEOUT)
        .initial_stream_window_size(WINDOW_BYTES)
        .initial_connection_window_size(WINDOW_BYTES)
        .connect_with_connector(only_once)
        .await
        .map_err(|error| PeerFault::TurnedAway(root_cause(&error)))
}

/// The outer layers of a gRPC error say only "transport error".
pub(super) fn root_cause(mut error: &(dyn std::error::Error + 'static)) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    error.to_string()
}

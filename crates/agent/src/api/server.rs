//! Accepts connections, within limits on their number and on how long each may dawdle.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::warn;

/// For a handshake, a request's head or its body, and for an idle connection.
pub(super) const READ_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_HEAD_BYTES: usize = 16 << 10;
/// After this a connection is asked to close, and after twice this it is cut, even mid-answer.
const LIFETIME: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub(super) struct Server {
    pub(super) routes: Router,
    pub(super) tls: Option<TlsAcceptor>,
    pub(super) max_connections: usize,
}

impl Server {
    /// Connections over the limit wait in the kernel's queue.
    pub(super) async fn run(
        self,
        listener: TcpListener,
        stopping: CancellationToken,
        tasks: TaskTracker,
    ) {
        let places = Arc::new(Semaphore::new(self.max_connections));
        let accept = async {
            while let Ok(place) = places.clone().acquire_owned().await {
                match listener.accept().await {
                    Ok((stream, _)) => {
                        let connection = self.clone().connection(stream, stopping.clone());
                        tasks.spawn(async move {
                            let _ = timeout(2 * LIFETIME, connection).await;
                            drop(place);
                        });
                    }
                    Err(error) => {
                        warn!(%error, "cannot accept a connection");
                        sleep(Duration::from_secs(1)).await;
                    }
                }
            }
        };
        stopping.run_until_cancelled(accept).await;
    }

    async fn connection(self, stream: TcpStream, stopping: CancellationToken) {
        let _ = stream.set_nodelay(true);
        let Some(tls) = self.tls else { return speak_http(stream, self.routes, stopping).await };
        if let Ok(Ok(stream)) = timeout(READ_TIMEOUT, tls.accept(stream)).await {
            speak_http(stream, self.routes, stopping).await;
        }
    }
}

/// A broken connection is the client's affair, and is not logged.
async fn speak_http(
    stream: impl AsyncRead + AsyncWrite + Unpin,
    routes: Router,
    stopping: CancellationToken,
) {
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(READ_TIMEOUT)
        .max_buf_size(MAX_HEAD_BYTES)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(routes));
    tokio::pin!(connection);
    tokio::select! {
        _ = connection.as_mut() => return,
        _ = timeout(LIFETIME, stopping.cancelled()) => connection.as_mut().graceful_shutdown(),
    }
    let _ = connection.await;
}

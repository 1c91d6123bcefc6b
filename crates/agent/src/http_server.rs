//! Accepts connections, within limits on their number and on how long each may dawdle.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::Request;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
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
pub(crate) const READ_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_HEAD_BYTES: usize = 16 << 10;
const DRAIN_TIMEOUT: Duration = Duration::from_secs(5);

/// Serves routes over HTTP/1.1. Each request has its sender's `SocketAddr` as an extension.
#[derive(Clone)]
pub struct HttpServer {
    routes: Router,
    /// Asked for each connection, so that certificates can be renewed.
    tls: Arc<dyn Fn() -> Option<TlsAcceptor> + Send + Sync>,
    max_connections: usize,
    lifetime: Duration,
}

impl HttpServer {
    /// Without TLS. After `lifetime` a connection is asked to close, and after twice that it is cut,
    /// even mid-answer.
    pub fn plain(routes: Router, max_connections: usize, lifetime: Duration) -> Self {
        Self { routes, tls: Arc::new(|| None), max_connections, lifetime }
    }

    pub(crate) fn with_tls(
        self,
        tls: impl Fn() -> Option<TlsAcceptor> + Send + Sync + 'static,
    ) -> Self {
        Self { tls: Arc::new(tls), ..self }
    }

    pub(crate) fn has_tls(&self) -> bool {
        (self.tls)().is_some()
    }

    /// Serves until `stop`, and then gives the requests in flight a moment to finish. Connections
    /// over the limit wait in the kernel's queue.
    pub async fn run_until(self, listener: TcpListener, stop: impl Future<Output = ()>) {
        let (stopping, tasks, longest) =
            (CancellationToken::new(), TaskTracker::new(), 2 * self.lifetime);
        let places = Arc::new(Semaphore::new(self.max_connections));
        let accept = async {
            while let Ok(place) = places.clone().acquire_owned().await {
                match listener.accept().await {
                    Ok((stream, from)) => {
                        let connection = self.clone().connection(stream, from, stopping.clone());
                        tasks.spawn(async move {
                            let _ = timeout(longest, connection).await;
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
        tokio::select! {
            () = accept => {}
            () = stop => {}
        }
        drop(listener);
        stopping.cancel();
        tasks.close();
        let _ = timeout(DRAIN_TIMEOUT, tasks.wait()).await;
    }

    async fn connection(self, stream: TcpStream, from: SocketAddr, stopping: CancellationToken) {
        let _ = stream.set_nodelay(true);
        let Some(tls) = (self.tls)() else { return self.speak_http(stream, from, stopping).await };
        if let Ok(Ok(stream)) = timeout(READ_TIMEOUT, tls.accept(stream)).await {
            self.speak_http(stream, from, stopping).await;
        }
    }

    /// A broken connection is the client's affair, and is not logged.
    async fn speak_http(
        self,
        stream: impl AsyncRead + AsyncWrite + Unpin,
        from: SocketAddr,
        stopping: CancellationToken,
    ) {
        let routes = TowerToHyperService::new(self.routes);
        let service = service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(from);
            routes.call(request)
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(READ_TIMEOUT)
            .max_buf_size(MAX_HEAD_BYTES)
            .serve_connection(TokioIo::new(stream), service);
        tokio::pin!(connection);
        tokio::select! {
            _ = connection.as_mut() => return,
            _ = timeout(self.lifetime, stopping.cancelled()) => connection.as_mut().graceful_shutdown(),
        }
        let _ = connection.await;
    }
}

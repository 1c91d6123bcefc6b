//! The peer's sockets, TLS and HTTP/2.

use std::convert::Infallible;
use std::sync::Arc;

use hyper::body::Incoming;
use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper::{Request, Response};
use hyper_util::rt::{TokioExecutor, TokioIo};
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Notify, mpsc, oneshot};
use tokio_rustls::TlsAcceptor;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;
use tonic::body::Body;
use tonic_prost::ProstCodec;

use super::deliver::Connection;
use super::{Peer, Shared};

pub(super) fn run(
    listener: std::net::TcpListener,
    shared: Arc<Shared>,
    stopped: oneshot::Receiver<()>,
) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.expect("a runtime").block_on(async {
        listener.set_nonblocking(true).expect("a socket");
        let listener = TcpListener::from_std(listener).expect("a socket");
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                tokio::spawn(serve_while_up(socket, shared.clone()));
            }
        });
        _ = stopped.await;
    });
}

async fn serve_while_up(socket: TcpStream, shared: Arc<Shared>) {
    let mut behaviour = shared.behaviour.subscribe();
    tokio::select! {
        biased;
        _ = behaviour.wait_for(|behaviour| behaviour.down) => {}
        () = serve(socket, shared) => {}
    }
}

async fn serve(socket: TcpStream, shared: Arc<Shared>) {
    _ = socket.set_nodelay(true);
    let Ok(socket) = acceptor(&shared).accept(socket).await else { return };
    let client_certificate = socket.get_ref().1.peer_certificates().map(|chain| chain[0].to_vec());
    let connection = Arc::new(Connection { shared, client_certificate, hang_up: Notify::new() });
    let service = service_fn(|request| {
        let connection = connection.clone();
        async move { Ok::<_, Infallible>(route(request, connection).await) }
    });
    let http = http2::Builder::new(TokioExecutor::new());
    tokio::select! {
        _ = http.serve_connection(TokioIo::new(socket), service) => {}
        () = connection.hang_up.notified() => {}
    }
}

async fn route(request: Request<Incoming>, connection: Arc<Connection>) -> Response<Body> {
    if request.uri().path() != "/protos.Deliver/Deliver" {
        return Status::unimplemented("unknown service").into_http();
    }
    let deliver = tower::service_fn(|request: tonic::Request<_>| {
        let (sender, mut receiver) = mpsc::channel(1);
        tokio::spawn(connection.clone().answer(request.into_inner(), sender));
        async move {
            // Like Go's gRPC server, it sends no headers until it has a message.
            let first = receiver.recv().await;
            let responses = tokio_stream::iter(first).chain(ReceiverStream::new(receiver));
            Ok::<_, Status>(tonic::Response::new(responses.map(Ok)))
        }
    });
    tonic::server::Grpc::new(ProstCodec::default()).server_streaming(deliver, request).await
}

fn acceptor(shared: &Shared) -> TlsAcceptor {
    #[allow(deprecated, reason = "it is the provider that Porthole uses")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let builder = ServerConfig::builder_with_provider(provider.clone());
    let builder = builder.with_safe_default_protocol_versions().expect("TLS versions");
    let builder = if shared.behaviour.borrow().mutual_tls {
        let mut roots = RootCertStore::empty();
        roots.add(shared.organisation.tls_ca.der().clone()).expect("a root");
        let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider);
        builder.with_client_cert_verifier(verifier.build().expect("a verifier"))
    } else {
        builder.with_no_client_auth()
    };
    let (certificate, key) = shared.organisation.issue_tls(Peer::SERVER_NAME);
    let mut config = builder.with_single_cert(vec![certificate.into()], key.into()).expect("a key");
    config.alpn_protocols = vec![b"h2".to_vec()];
    Arc::new(config).into()
}
